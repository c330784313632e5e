import { z } from 'zod';
import { tenantName } from './upstream.js';
import { line, secureUrl } from './values.js';

/** A bare `/`, `?` or `#` in a password ends the URL's host early, and leaves the `@` where none belongs. */
function isCutShort(text: string): boolean {
  const url = URL.parse(text);
  if (!/\/\/[^/?#]*[/?#].*@/s.test(text)) return false;
  return (
    !url || url.pathname.length > 1 || url.hash !== '' || [...url.searchParams.keys()].join().includes('@')
  );
}

const oauth = z
  .strictObject({
    tenant: tenantName.optional().describe('For Microsoft 365: the id or a domain of your tenant.'),
    client_id: line(1000).describe(
      'Signs in to the mail server with a token of this client, not a password.',
    ),
    client_secret: line(1000).describe("That client's secret."),
    token_url: secureUrl.optional().describe('The token endpoint, in place of `tenant`.'),
    scope: line(1000).default('https://outlook.office365.com/.default').describe("The token's scope."),
  })
  .refine(({ tenant, token_url }) => !tenant !== !token_url, 'needs either tenant or token_url');

const fields = z.strictObject({
  smtp_url: z
    .string()
    .refine((text) => !isCutShort(text), {
      message:
        'its user or password holds / ? or #; move them to mail.smtp_user and mail.smtp_password, or write %2F %3F %23',
      abort: true,
    })
    .refine(
      (text) => /^smtps?:\/\//.test(text) && Boolean(URL.parse(text)?.hostname),
      'expected a URL such as smtp://user:password@mail:587 or smtps://mail:465',
    )
    .optional()
    .describe(
      'The mail server. Without one, a loopback issuer writes mail into `data_dir`, and any other sends none.',
    ),
  smtp_user: line(320).optional().describe('The user to sign in as. With `oauth`, the mailbox.'),
  smtp_password: z
    .string()
    .min(1)
    .max(4096)
    .optional()
    .describe('Its password, as it is: nothing is encoded.'),
  oauth: oauth.optional(),
  from: line(320)
    .regex(
      /^([^<>@\s]+@[^<>@\s]+|[^<>]*<[^<>@\s]+@[^<>@\s]+>)$/,
      'expected id@example.com or Name <id@example.com>',
    )
    .optional()
    .describe("The sender. Default: with `oauth` the mailbox, else `no-reply@` the issuer's host."),
});

export type MailSettings = z.output<typeof fields>;

export const mailSchema = fields.superRefine(({ smtp_url, smtp_user, smtp_password, oauth }, ctx) => {
  const { username, password } = URL.parse(smtp_url ?? '') ?? {};
  const rules: [keyof MailSettings, unknown, string][] = [
    ['smtp_url', !smtp_url && (smtp_user ?? smtp_password ?? oauth), 'is needed to sign in to a mail server'],
    ['smtp_user', smtp_user && username, 'is also in smtp_url; give it once'],
    ['smtp_password', smtp_password && password, 'is also in smtp_url; give it once'],
    [
      'smtp_user',
      !smtp_user && !username && (smtp_password ?? oauth),
      'is needed with smtp_password or oauth',
    ],
    ['smtp_password', smtp_user && !smtp_password && !password && !oauth, 'is needed with smtp_user'],
    ['oauth', oauth && (smtp_password ?? password), 'takes the place of the password; remove one of them'],
  ];
  for (const [key, broken, message] of rules)
    if (broken) ctx.addIssue({ code: 'custom', path: [key], message });
});
