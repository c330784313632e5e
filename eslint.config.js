import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';
import { noImportCircle } from './eslint/no-import-circle.js';

/** The folders of src that each folder may import, besides itself. */
const LAYERS = {
  base: [],
  guard: [],
  config: ['base', 'guard'],
  storage: ['base', 'guard'],
  core: ['base', 'config', 'guard', 'storage/contract'],
  http: ['base', 'config', 'guard', 'storage/contract', 'core'],
  oidc: ['base', 'config', 'guard', 'storage/contract', 'core', 'http'],
  pages: ['base', 'config', 'guard', 'storage/contract', 'core', 'http', 'oidc'],
  api: ['base', 'config', 'guard', 'storage/contract', 'core', 'http', 'oidc'],
  cli: ['base', 'config', 'guard', 'storage', 'core'],
};

/** The wings of core that each wing may import, besides itself. */
const WINGS = {
  platform: [],
  people: ['platform'],
  apps: ['platform'],
  access: ['platform', 'people', 'apps'],
  federation: ['platform', 'people', 'apps', 'access'],
  operations: ['platform', 'people', 'apps', 'access', 'federation'],
};

/** These two commands work on stores on which core may not be able to stand. */
const ON_BARE_STORES = ['src/cli/backup.ts', 'src/cli/doctor/**'];
const STORE = '/^(directory|state)$/';
const CORE = '/^[cC]ore$/';

/** Packages, and the only folders that may import them. */
const CONFINED = {
  'oidc-provider': ['oidc'],
  'better-sqlite3': ['storage/sqlite'],
  mongoose: ['storage/mongo'],
  ioredis: ['storage/redis'],
  koa: ['http', 'oidc', 'pages', 'api', 'guard'],
};

function importRule(folder) {
  const [layer, wing] = folder.split('/');
  const allowed = [layer, ...LAYERS[layer]].map((name) => `${name}/`).join('|');
  const layers = Object.keys(LAYERS).join('|');
  const paths = Object.keys(CONFINED).filter((name) => !CONFINED[name].includes(folder));
  const patterns = [
    { regex: `^(\\.\\./)+(?!${allowed})(${layers})/`, message: `${layer} may not import this layer.` },
  ];
  if (layer === 'core' && wing) {
    const above = Object.keys(WINGS).filter((other) => other !== wing && !WINGS[wing].includes(other));
    const regex = `^(\\.\\./)+(${['core\\.js', ...above.map((other) => `${other}/`)].join('|')})`;
    patterns.push({ regex, message: `${wing} may import only the wings below it, and never the whole.` });
  }
  return { files: [`src/${folder}/**`], rules: { 'no-restricted-imports': ['error', { paths, patterns }] } };
}

export default defineConfig(
  { ignores: ['dist', '.cache', 'data'] },
  js.configs.recommended,
  {
    languageOptions: { globals: globals.node },
    rules: { 'no-unused-vars': ['error', { ignoreRestSiblings: true }] },
  },
  { files: ['views/**'], languageOptions: { globals: globals.browser } },
  { files: ['test/**'], languageOptions: { globals: { ...globals.mocha, ...globals.browser } } },
  {
    files: ['src/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    plugins: { sallyport: { rules: { 'no-import-circle': noImportCircle } } },
    rules: {
      'sallyport/no-import-circle': 'error',
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      // A synchronous back end meets an asynchronous contract with `async`, which turns throws into rejections.
      '@typescript-eslint/require-await': 'off',
    },
  },
  [
    ...Object.keys(LAYERS),
    ...Object.keys(WINGS).map((wing) => `core/${wing}`),
    'storage/sqlite',
    'storage/mongo',
    'storage/redis',
  ].map(importRule),
  {
    files: ['src/{http,oidc,pages,api,cli}/**'],
    ignores: ON_BARE_STORES,
    rules: {
      'no-restricted-syntax': [
        'error',
        ...[
          `MemberExpression[property.name=${STORE}]:matches([object.name=${CORE}], [object.property.name=${CORE}])`,
          `VariableDeclarator:matches([init.name=${CORE}], [init.property.name=${CORE}]) > ObjectPattern > Property[key.name=${STORE}]`,
          `ObjectPattern:has(TSTypeReference > Identifier[name=/^(Core|Foundation|Platform)$/]) > Property[key.name=${STORE}]`,
        ].map((selector) => ({ selector, message: 'An entrance asks core, and never a store.' })),
      ],
    },
  },
);
