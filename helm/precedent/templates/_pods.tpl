{{/* What every pod has: `(list $ USER_ID)`. */}}
{{- define "precedent.podBasics" -}}
automountServiceAccountToken: false
{{- /* They would set variables such as PRECEDENT_PORT from the names of Services. */}}
enableServiceLinks: false
{{- with (first .).Values.imagePullSecrets }}
imagePullSecrets: {{- toYaml . | nindent 2 }}
{{- end }}
securityContext:
  runAsNonRoot: true
  runAsUser: {{ last . }}
  runAsGroup: {{ last . }}
  fsGroup: {{ last . }}
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
{{- end }}

{{- define "precedent.lockedDown" -}}
securityContext:
  readOnlyRootFilesystem: true
  allowPrivilegeEscalation: false
  capabilities: { drop: [ALL] }
{{- end }}

{{- define "precedent.image" -}}
image: {{ printf "%s:%s" .Values.image.repository (.Values.image.tag | default .Chart.AppVersion) | quote }}
imagePullPolicy: {{ .Values.image.pullPolicy }}
{{ include "precedent.lockedDown" . }}
{{- end }}

{{/* Where a component's pods go, and that they avoid each other's nodes: `(list $ COMPONENT VALUES)`. */}}
{{- define "precedent.placement" -}}
topologySpreadConstraints:
  - maxSkew: 1
    topologyKey: kubernetes.io/hostname
    whenUnsatisfiable: ScheduleAnyway
    labelSelector:
      matchLabels: {{- include "precedent.selector" (initial .) | nindent 8 }}
{{- with pick (last .) "nodeSelector" "tolerations" "affinity" }}
{{ toYaml . }}
{{- end }}
{{- end }}

{{/* The settings and secrets of a service or the migration: `(list $ COMPONENT)`. */}}
{{- define "precedent.environment" -}}
{{- $ := first . }}
{{- $secrets := include "precedent.secretsOf" . | fromYaml -}}
envFrom:
  - configMapRef: { name: {{ include "precedent.nameOf" (list $ "settings") }} }
env:
  - name: POD_NAME
    valueFrom: { fieldRef: { fieldPath: metadata.name } }
  - name: OTEL_RESOURCE_ATTRIBUTES
    value: {{ list (printf "service.version=%s,k8s.namespace.name=%s,k8s.pod.name=$(POD_NAME)" $.Chart.AppVersion $.Release.Namespace) $.Values.settings.OTEL_RESOURCE_ATTRIBUTES | compact | join "," | quote }}
  {{- include "precedent.secretEnv" (list $ $secrets) | nindent 2 }}
  {{- if hasKey $secrets "POSTGRES_PASSWORD" }}
  - name: DATABASE_URL
    value: postgres://precedent:$(POSTGRES_PASSWORD)@{{ include "precedent.nameOf" (list $ "postgres") }}:5432/precedent
  {{- end }}
{{- end }}

{{- define "precedent.checksums" -}}
checksum/settings: {{ include "precedent.settings" (first .) | sha256sum }}
checksum/secrets: {{ include "precedent.secretsChecksum" (list (first .) (include "precedent.secretsOf" . | fromYaml | keys)) }}
{{- end }}

{{- define "precedent.natsTlsSecret" -}}
{{- if not .Values.nats.bundled }}{{ .Values.nats.external.tlsSecret }}{{ end }}
{{- end }}

{{/* Node keeps its compile cache in /tmp. */}}
{{- define "precedent.commonMounts" -}}
- { name: tmp, mountPath: /tmp }
{{- if include "precedent.natsTlsSecret" . }}
- { name: nats-tls, mountPath: /etc/precedent/nats-tls, readOnly: true }
{{- end }}
{{- end }}

{{- define "precedent.commonVolumes" -}}
- name: tmp
  emptyDir: { sizeLimit: 256Mi }
{{- with include "precedent.natsTlsSecret" . }}
- name: nats-tls
  secret: { secretName: {{ quote . }} }
{{- end }}
{{- end }}

{{- define "precedent.claimSpec" -}}
accessModes: [ReadWriteOnce]
{{- with .className }}
storageClassName: {{ quote . }}
{{- end }}
resources:
  requests: { storage: {{ quote .size }} }
{{- end }}

{{/*
The values of one service, as YAML; empty for any other component: `(list $ COMPONENT)`. job-runner falls back on
the console's, because the values of release 0.1.0 do not have it and `helm upgrade --reuse-values` adds no defaults.
*/}}
{{- define "precedent.serviceValues" -}}
{{- $services := (first .).Values.services }}
{{- $values := dict }}
{{- if eq (last .) "job-runner" }}{{ $values = set (omit $services.console "maxReplicas") "replicas" 1 }}{{ end }}
{{- range $key, $value := get $services (last .) | default dict }}{{ $_ := set $values $key $value }}{{ end }}
{{- toYaml $values }}
{{- end }}

{{/* "keda", "hpa" or nothing: `(list $ SERVICE)`. */}}
{{- define "precedent.scaler" -}}
{{- $ := first . }}
{{- $service := include "precedent.serviceValues" . | fromYaml }}
{{- $mode := $.Values.autoscaling.mode }}
{{- if and (ne $mode "none") (gt (int $service.maxReplicas) (int $service.replicas)) }}
  {{- ternary "keda" "hpa" (and (eq $mode "keda") (hasKey (get ($.Files.Get "files/services.yaml" | fromYaml) (last .)) "consumers")) }}
{{- end }}
{{- end }}
