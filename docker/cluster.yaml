# The settings of both nodes of compose.cluster.yaml, which supplies the issuer and the secret.
mongodb_url: mongodb://mongo/sallyport
redis_url: redis://redis:6379
trusted_proxies: [172.29.87.2] # the proxy
