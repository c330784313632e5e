import { fileURLToPath } from 'node:url';
import { expect } from 'chai';
import { ESLint } from 'eslint';
import ts from 'typescript-eslint';

describe('the layout that the linter holds', () => {
  const eslint = new ESLint({
    cwd: fileURLToPath(new URL('../..', import.meta.url)),
    overrideConfig: ts.configs.disableTypeChecked,
    ruleFilter: ({ ruleId }) => /restricted|circle/.test(ruleId),
  });
  const rulesBrokenBy = async (filePath, text) =>
    (await eslint.lintText(text, { filePath }))[0].messages.map(({ ruleId }) => ruleId);
  const importing = (path) => `import type { X } from '${path}';`;

  for (const [name, file, text, rule] of [
    [
      'a circle of types',
      'src/core/people/accounts/fields.ts',
      importing('./accounts.js'),
      'sallyport/no-import-circle',
    ],
    [
      'a wing that imports the one beside it',
      'src/core/people/new.ts',
      importing('../apps/apps.js'),
      'no-restricted-imports',
    ],
    [
      'a wing that imports one above it',
      'src/core/platform/mail/new.ts',
      importing('../../people/people.js'),
      'no-restricted-imports',
    ],
    [
      'a wing that imports the whole',
      'src/core/operations/new.ts',
      importing('../core.js'),
      'no-restricted-imports',
    ],
    [
      'a wing that imports a back end',
      'src/core/access/new.ts',
      importing('../../storage/sqlite/state.js'),
      'no-restricted-imports',
    ],
    [
      'a page that reads a store',
      'src/pages/new.ts',
      'page.core.directory.accounts.count();',
      'no-restricted-syntax',
    ],
    [
      'a route that takes a store out of core',
      'src/api/new.ts',
      'const { state } = core;',
      'no-restricted-syntax',
    ],
    [
      'an adapter that is handed a store',
      'src/oidc/new.ts',
      'function f({ state }: Core) {}',
      'no-restricted-syntax',
    ],
    ['an import of a wing below', 'src/core/access/new.ts', importing('../people/people.js'), undefined],
  ]) {
    it(`${rule ? 'refuses' : 'allows'} ${name}`, async () => {
      expect(await rulesBrokenBy(file, text)).to.eql(rule ? [rule] : []);
    });
  }
});
