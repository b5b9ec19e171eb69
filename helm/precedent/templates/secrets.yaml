{{- with .Values.secrets.values }}
---
apiVersion: v1
kind: Secret
metadata: {{- include "precedent.metadata" (list $ "secrets") | nindent 2 }}
data:
  {{- range $name, $value := . }}
  {{ $name }}: {{ b64enc $value | quote }}
  {{- end }}
{{- end }}

{{- with include "precedent.generatedSecrets" . | fromJsonArray }}
{{- $kept := (lookup "v1" "Secret" $.Release.Namespace (include "precedent.nameOf" (list $ "generated"))).data | default dict }}
---
apiVersion: v1
kind: Secret
metadata: {{- include "precedent.metadata" (list $ "generated") | nindent 2 }}
  annotations:
    # The volumes outlive the release, and the database in them knows only this password.
    helm.sh/resource-policy: keep
data:
  {{- range . }}
  {{ . }}: {{ get $kept . | default (randAlphaNum 40 | b64enc) | quote }}
  {{- end }}
{{- end }}
