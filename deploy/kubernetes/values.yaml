# precedent.yaml is the chart rendered with these values by `npm run generate:deploy`.
secrets:
  existingSecret: precedent-keys
pipelines:
  existingConfigMap: precedent-pipelines
