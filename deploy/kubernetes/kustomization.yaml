apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - deployment.yaml
  - services.yaml
  - disruption-budget.yaml
  # - collector.yaml

labels:
  - pairs:
      app.kubernetes.io/name: trisent

images:
  - name: trisent
    newName: trisent # Where you pushed the image.
    newTag: 0.3.0

# Their names carry a hash of their content, so a change restarts the workers.
configMapGenerator:
  - name: trisent
    files: [trisent.toml]
secretGenerator:
  - name: trisent
    envs: [secrets.env]
