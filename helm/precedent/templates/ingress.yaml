{{- $console := dict "/" "Exact" "/v1" "Prefix" "/mcp" "Prefix" }}
{{- /* Some controllers refuse a dot in a path of the other types. */}}
{{- range list "/console.js" "/console.css" "/icon.svg" "/openapi.json" }}{{ $_ := set $console . "ImplementationSpecific" }}{{ end }}
{{- $routes := dict
  "webhook" (dict "service" "ingest-webhook" "paths" (dict "/webhook" "Prefix"))
  "console" (dict "service" "console" "paths" $console)
}}
{{- range $name, $route := $routes }}
{{- with get $.Values.ingress $name }}
{{- if .host }}
---
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata: {{- include "precedent.metadata" (list $ $route.service) | nindent 2 }}
  {{- with .annotations }}
  annotations: {{- toYaml . | nindent 4 }}
  {{- end }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- if .tlsSecret }}
  tls:
    - hosts: [{{ quote .host }}]
      secretName: {{ quote .tlsSecret }}
  {{- end }}
  rules:
    - host: {{ quote .host }}
      http:
        paths:
          {{- range $path, $type := $route.paths }}
          - path: {{ $path }}
            pathType: {{ $type }}
            backend:
              service: { name: {{ include "precedent.nameOf" (list $ $route.service) }}, port: { name: http } }
          {{- end }}
{{- end }}
{{- end }}
{{- end }}
