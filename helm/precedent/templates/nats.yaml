{{- define "precedent.natsHosts" -}}
{{- $name := include "precedent.nameOf" (list $ "nats") }}
{{- $hosts := list }}
{{- range until (int .Values.nats.replicas) }}{{ $hosts = append $hosts (printf "%s-%d.%s" $name . $name) }}{{ end }}
{{- toJson $hosts }}
{{- end }}

{{- define "precedent.natsConfig" -}}
server_name: $SERVER_NAME
listen: "0.0.0.0:4222"
http: "0.0.0.0:8222"
pid_file: "/tmp/nats.pid"
lame_duck_grace_period: 10s
lame_duck_duration: 30s
authorization { token: $TOKEN }
jetstream {
  store_dir: "/data"
  # Without this a publish is acknowledged up to two minutes before it is on disk.
  sync_interval: always
}
{{- if gt (int .Values.nats.replicas) 1 }}
cluster {
  name: precedent
  listen: "0.0.0.0:6222"
  authorization { user: route, password: $TOKEN }
  routes: [
    {{- range until (int .Values.nats.replicas) }}
    $ROUTE_{{ . }}
    {{- end }}
  ]
}
{{- end }}
{{- end }}

{{- if .Values.nats.bundled }}
{{- $this := list $ "nats" }}
{{- $name := include "precedent.nameOf" $this }}
apiVersion: v1
kind: ConfigMap
metadata: {{- include "precedent.metadata" $this | nindent 2 }}
data:
  nats.conf: | {{- include "precedent.natsConfig" . | nindent 4 }}
---
apiVersion: v1
kind: Service
metadata: {{- include "precedent.metadata" $this | nindent 2 }}
spec:
  clusterIP: None
  # The servers have to find each other before any is ready.
  publishNotReadyAddresses: true
  selector: {{- include "precedent.selector" $this | nindent 4 }}
  ports:
    - { name: client, port: 4222, targetPort: client, appProtocol: tcp }
    - { name: cluster, port: 6222, targetPort: cluster, appProtocol: tcp }
    - { name: monitor, port: 8222, targetPort: monitor }
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {{- include "precedent.metadata" $this | nindent 2 }}
spec:
  serviceName: {{ $name }}
  replicas: {{ .Values.nats.replicas }}
  podManagementPolicy: Parallel
  selector:
    matchLabels: {{- include "precedent.selector" $this | nindent 6 }}
  template:
    metadata:
      labels: {{- include "precedent.selector" $this | nindent 8 }}
      annotations:
        checksum/config: {{ include "precedent.natsConfig" . | sha256sum }}
        checksum/secrets: {{ include "precedent.secretsChecksum" (list $ (list "NATS_TOKEN")) }}
    spec:
      {{- include "precedent.podBasics" (list $ 1000) | nindent 6 }}
      {{- include "precedent.placement" (append $this .Values.nats) | nindent 6 }}
      terminationGracePeriodSeconds: 60
      containers:
        - name: nats
          image: {{ quote .Values.nats.image }}
          {{- include "precedent.lockedDown" $ | nindent 10 }}
          command: [nats-server, --config, /etc/nats-config/nats.conf]
          env:
            - name: POD_NAME
              valueFrom: { fieldRef: { fieldPath: metadata.name } }
            {{- include "precedent.secretEnv" (list $ (dict "NATS_TOKEN" true)) | nindent 12 }}
            # NATS parses a variable as configuration, so one that starts with a digit needs the quotes.
            - { name: SERVER_NAME, value: '"$(POD_NAME)"' }
            - { name: TOKEN, value: '"$(NATS_TOKEN)"' }
            {{- range $index, $host := include "precedent.natsHosts" . | fromJsonArray }}
            - { name: ROUTE_{{ $index }}, value: '"nats://route:$(NATS_TOKEN)@{{ $host }}:6222"' }
            {{- end }}
          ports:
            - { name: client, containerPort: 4222 }
            - { name: cluster, containerPort: 6222 }
            - { name: monitor, containerPort: 8222 }
          # Has every stream and consumer caught up? A rollout waits for this before the next server goes.
          startupProbe:
            httpGet: { path: /healthz, port: monitor }
            periodSeconds: 5
            timeoutSeconds: 5
            failureThreshold: 360
          readinessProbe:
            httpGet: { path: '/healthz?js-server-only=true', port: monitor }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: '/healthz?js-enabled-only=true', port: monitor }
            periodSeconds: 30
            timeoutSeconds: 5
          lifecycle:
            # Hands over its leaderships and clients before it stops.
            preStop: { exec: { command: [nats-server, --signal, ldm=/tmp/nats.pid] } }
          resources: {{- toYaml .Values.nats.resources | nindent 12 }}
          volumeMounts:
            - { name: config, mountPath: /etc/nats-config, readOnly: true }
            - { name: tmp, mountPath: /tmp }
            - { name: data, mountPath: /data }
      volumes:
        - { name: config, configMap: { name: {{ $name }} } }
        - { name: tmp, emptyDir: {} }
  volumeClaimTemplates:
    - metadata: { name: data }
      spec: {{- include "precedent.claimSpec" .Values.nats.storage | nindent 8 }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {{- include "precedent.metadata" $this | nindent 2 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "precedent.selector" $this | nindent 6 }}
{{- end }}
