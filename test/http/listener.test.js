import { connect } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { listen } from '../../dist/http/listener.js';

setFlagsFromString('--expose-gc');
const collectGarbage = runInNewContext('gc');

describe('the listener', () => {
  it('forgets pipelined requests whose connection is cut before their turn', async () => {
    const listener = await listen({ host: '127.0.0.1', port: 0 });
    const responses = [];
    const socket = connect(listener.port, '127.0.0.1');
    try {
      await new Promise((resolve) => {
        listener.serve((request, response) => {
          if (responses.push(new WeakRef(response)) < 10) return;
          request.socket.on('close', () => resolve());
          socket.destroy();
        });
        socket.write('GET / HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(10));
      });
      for (let round = 0; round < 3; round++) await nextTurn().then(() => collectGarbage());
      expect(responses.filter((response) => response.deref()).length).to.equal(0);
    } finally {
      await listener.close();
    }
  });
});
