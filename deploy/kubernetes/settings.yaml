apiVersion: v1
kind: ConfigMap
metadata:
  name: keelhub
data:
  hub.toml: |
    listen = "0.0.0.0:7443"
    database = "postgres://keelhub@db.example.com/keelhub?sslmode=verify-full&sslrootcert=/etc/keelhub/database-ca.pem"
