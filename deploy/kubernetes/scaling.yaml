# Workers follow the queue. It needs KEDA, which reads the API's /metrics itself.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: tomod-worker
spec:
  scaleTargetRef: {name: tomod-worker}
  minReplicaCount: 1
  maxReplicaCount: 16
  advanced:
    horizontalPodAutoscalerConfig:
      behavior:
        # A stopped worker loses all since its jobs' last checkpoints, so shrink slowly.
        scaleDown:
          stabilizationWindowSeconds: 300
          policies:
            - {type: Pods, value: 1, periodSeconds: 60}
  # The one that asks for more replicas wins. `default` in the addresses is the namespace.
  triggers:
    # The queue's depth in parts of jobs, so that one large stack also calls for more workers.
    - type: metrics-api
      metadata:
        url: http://tomod.default.svc:8080/metrics
        format: prometheus
        valueLocation: tomod_parts_queued
        targetValue: "4"
        authMode: bearer
      authenticationRef: {name: tomod}
    # An empty queue does not mean that the workers are idle. Each runs two jobs.
    - type: metrics-api
      metadata:
        url: http://tomod.default.svc:8080/metrics
        format: prometheus
        valueLocation: tomod_jobs_running
        targetValue: "2"
        authMode: bearer
      authenticationRef: {name: tomod}
---
apiVersion: keda.sh/v1alpha1
kind: TriggerAuthentication
metadata:
  name: tomod
spec:
  secretTargetRef:
    - {parameter: token, name: tomod, key: metrics-token}
