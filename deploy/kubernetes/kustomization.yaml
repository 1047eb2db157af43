# kubectl apply -k deploy/kubernetes, once the secret `tomod` exists: see docs/installing.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - api.yaml
  - worker.yaml
  - scaling.yaml
images:
  # Add newName, the image's name in your registry.
  - name: tomod
    newTag: 0.2.0
