# The settings of compose.yaml. The secret is generated into the volume, as /data/secret.
issuer: http://localhost:3000
