import { connect } from 'node:net';
import { HOST } from './setting.js';

/** The body, once all its chunks are there. */
function unchunk(bytes) {
  const parts = [];
  for (let at = 0, end; (end = bytes.indexOf('\r\n', at)) >= 0;) {
    const size = parseInt(bytes.latin1Slice(at, end), 16);
    at = end + size + 4;
    if (at > bytes.length) break;
    if (!size) return Buffer.concat(parts).toString();
    parts.push(bytes.subarray(end + 2, at - 2));
  }
  return undefined;
}

/** The answer, once it is whole. */
function parse(bytes) {
  const end = bytes.indexOf('\r\n\r\n');
  if (end < 0) return undefined;
  const head = bytes.latin1Slice(0, end);
  const length = /\ncontent-length: *(\d+)/i.exec(head)?.[1];
  const chunked = length === undefined && /\ntransfer-encoding: *chunked/i.test(head);
  if (bytes.length < end + 4 + Number(length ?? 0)) return undefined;
  const body = chunked ? unchunk(bytes.subarray(end + 4)) : bytes.utf8Slice(end + 4);
  return body === undefined ? undefined : { status: Number(head.slice(9, 12)), head, body };
}

/** HTTP/1.1 on one keep-alive socket to loopback, a request at a time. It must cost less than bare `node:http`. */
export class Connection {
  #port;
  #socket;
  #received;
  #waiting;

  constructor(port) {
    this.#port = port;
  }

  #open() {
    const onread = { buffer: Buffer.allocUnsafe(65_536), callback: (size, bytes) => this.#read(bytes, size) };
    const socket = connect({ host: HOST, port: this.#port, noDelay: true, onread });
    let cause = new Error('The server closed the connection');
    socket.setTimeout(60_000, () => socket.destroy(new Error('No answer came in 60 s')));
    socket.on('error', (error) => (cause = error));
    socket.on('close', () => {
      this.#socket = this.#received = undefined;
      this.#waiting?.reject(cause);
    });
    return socket;
  }

  #read(bytes, size) {
    const fresh = bytes.subarray(0, size);
    const all = this.#received ? Buffer.concat([this.#received, fresh]) : fresh;
    const answer = parse(all);
    this.#received = answer ? undefined : Buffer.from(all);
    if (answer) this.#waiting.resolve(answer);
  }

  /** `headers` is lines that each end in CRLF. All is ASCII. */
  send(method, path, headers = '', body = '') {
    const length = method === 'GET' ? '' : `Content-Length: ${body.length}\r\n`;
    return new Promise((resolve, reject) => {
      this.#waiting = { resolve, reject };
      (this.#socket ??= this.#open()).write(
        `${method} ${path} HTTP/1.1\r\nHost: ${HOST}:${this.#port}\r\n${headers}${length}\r\n${body}`,
        'latin1',
      );
    });
  }

  post(path, headers, form) {
    return this.send('POST', path, `${headers}Content-Type: application/x-www-form-urlencoded\r\n`, form);
  }

  close() {
    this.#socket?.destroy();
  }
}

export function jsonOf({ status, body }) {
  if (status < 200 || status > 299) throw new Error(`Status ${status}: ${body.slice(0, 200)}`);
  return body ? JSON.parse(body) : undefined;
}

export async function withConnection(port, work) {
  const connection = new Connection(port);
  try {
    return await work(connection);
  } finally {
    connection.close();
  }
}

/** One call for JSON, outside any measurement. */
export function call(port, method, path, body, headers = '') {
  const type = body ? 'Content-Type: application/json\r\n' : '';
  return withConnection(port, async (connection) =>
    jsonOf(await connection.send(method, path, headers + type, JSON.stringify(body))),
  );
}
