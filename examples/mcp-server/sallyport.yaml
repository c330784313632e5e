data_dir: ../../data/mcp-server

resources:
  - id: http://127.0.0.1:4100/mcp # the MCP server's URL
    claims: [email]
    scopes:
      tools: { description: Use the example's tools }

dynamic_registration: open
dynamic_clients:
  metadata_documents: true
  resources: [http://127.0.0.1:4100/mcp]
