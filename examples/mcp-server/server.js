import { McpServer } from '@modelcontextprotocol/sdk/server/mcp.js';
import { StreamableHTTPServerTransport } from '@modelcontextprotocol/sdk/server/streamableHttp.js';
import express from 'express';
import { expressGuard, hasScope, jwt } from 'sallyport/guard';

const { ISSUER = 'http://localhost:3000', PORT = 4100 } = process.env;
const resource = `http://127.0.0.1:${PORT}/mcp`;

const guard = expressGuard({
  authenticate: jwt({ issuer: ISSUER, audience: resource }),
  permit: hasScope('tools'),
  metadata: { scopes_supported: ['tools'] },
});

function toolsFor({ claims }) {
  const server = new McpServer({ name: 'whoami', version: '1.0.0' });
  server.registerTool('whoami', { description: 'Says who is signed in' }, () => ({
    content: [{ type: 'text', text: `You are ${claims.email}.` }],
  }));
  return server;
}

const app = express();
app.use(guard.metadata());

app.post('/mcp', guard(), express.json(), async (req, res) => {
  const server = toolsFor(req.access.principal);
  const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
  res.on('close', () => server.close());
  await server.connect(transport);
  await transport.handleRequest(req, res, req.body);
});
// It keeps no sessions, so there is no stream to open.
app.all('/mcp', guard(), (req, res) => res.set('Allow', 'POST').sendStatus(405));

app.listen(Number(PORT), '127.0.0.1', (error) => {
  if (error) throw error;
  console.log(`The MCP server is at ${resource}`);
});
