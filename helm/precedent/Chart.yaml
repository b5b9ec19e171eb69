apiVersion: v2
name: precedent
description: Decides webhook events from confirmed cases and with Claude, logs every decision and loses none.
type: application
version: 0.1.0
appVersion: 0.1.0
# For the sleep action in preStop hooks.
kubeVersion: '>=1.30.0-0'
