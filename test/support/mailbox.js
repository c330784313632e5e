import { once } from 'node:events';
import { simpleParser } from 'mailparser';
import { SMTPServer } from 'smtp-server';
import { eventually } from './process.js';

/** A real SMTP server on loopback. `hooks` are smtp-server's own, such as `onRcptTo`. */
export async function startMailbox({ port = 0, ...hooks } = {}) {
  const messages = [];
  const server = new SMTPServer({
    authOptional: true,
    allowInsecureAuth: true,
    disabledCommands: ['STARTTLS'],
    disableReverseLookup: true,
    closeTimeout: 100,
    onData(stream, { envelope }, done) {
      simpleParser(stream).then((mail) => {
        const link = /^https?:\S+$/m.exec(mail.text)?.[0];
        messages.push({
          ...mail,
          link,
          smtpUtf8: envelope.smtpUtf8,
          recipients: envelope.rcptTo.map(({ address }) => address),
        });
        done();
      }, done);
    },
    ...hooks,
  });
  server.on('error', () => {});
  await once(server.listen(port, '127.0.0.1'), 'listening');

  return {
    url: `smtp://127.0.0.1:${server.server.address().port}`,
    /** Those that have not been taken. */
    messages,
    /** Waits for a message to this address, with a matching subject if one is given, and removes it. */
    take: (to, subject = /./, timeoutMs = undefined) =>
      eventually(() => {
        const index = messages.findIndex(
          (mail) => mail.recipients.includes(to) && subject.test(mail.subject),
        );
        if (index < 0)
          throw new Error(
            `No mail ${subject} to ${to} among: ${messages.map((mail) => `${mail.recipients}: ${mail.subject}`).join('; ')}`,
          );
        return messages.splice(index, 1)[0];
      }, timeoutMs),
    stop: () => new Promise((resolve) => server.close(resolve)),
  };
}

/** A mailbox for the enclosing `describe`. Call it before `useServer`, whose settings can then read its `url`. */
export function useMailbox() {
  const mailbox = {};
  before(async () => void Object.assign(mailbox, await startMailbox()));
  after(() => mailbox.stop?.());
  return mailbox;
}
