{{/* Short enough for the longest suffix, and for the revision label of a StatefulSet's pods. */}}
{{- define "precedent.name" -}}
{{- ternary .Release.Name (printf "%s-precedent" .Release.Name) (contains "precedent" .Release.Name) | trunc 40 | trimSuffix "-" -}}
{{- end }}

{{/* Templates that take `(list $ COMPONENT)` are about one service, "nats", "postgres", "migrate" or "test". */}}
{{- define "precedent.nameOf" -}}
{{ include "precedent.name" (first .) }}-{{ last . }}
{{- end }}

{{- define "precedent.releaseSelector" -}}
app.kubernetes.io/name: precedent
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "precedent.selector" -}}
{{ include "precedent.releaseSelector" (first .) }}
app.kubernetes.io/component: {{ last . }}
{{- end }}

{{- define "precedent.labels" -}}
{{ include "precedent.selector" . }}
app.kubernetes.io/version: {{ (first .).Chart.AppVersion | quote }}
{{- end }}

{{- define "precedent.metadata" -}}
name: {{ include "precedent.nameOf" . }}
namespace: {{ (first .).Release.Namespace | quote }}
labels:
  {{- include "precedent.labels" . | nindent 2 }}
{{- end }}

{{/* A NetworkPolicy peer or label selector for several components: `(list $ COMPONENTS)`. */}}
{{- define "precedent.anyOf" -}}
matchLabels:
  {{- include "precedent.releaseSelector" (first .) | nindent 2 }}
matchExpressions:
  - key: app.kubernetes.io/component
    operator: In
    values: {{ last . | sortAlpha | toJson }}
{{- end }}
