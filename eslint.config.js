import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import ts from 'typescript-eslint';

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

/** Packages, and the only folders that may import them. */
const CONFINED = {
  'oidc-provider': ['oidc'],
  'better-sqlite3': ['storage/sqlite'],
  mongoose: ['storage/mongo'],
  ioredis: ['storage/redis'],
  koa: ['http', 'oidc', 'pages', 'api', 'guard'],
};

function importRule(folder) {
  const layer = folder.split('/')[0];
  const allowed = [layer, ...LAYERS[layer]].map((name) => `${name}/`).join('|');
  const layers = Object.keys(LAYERS).join('|');
  const paths = Object.keys(CONFINED).filter((name) => !CONFINED[name].includes(folder));
  const patterns = [
    { regex: `^(\\.\\./)+(?!${allowed})(${layers})/`, message: `${layer} may not import this layer.` },
  ];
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
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }],
      // A synchronous back end meets an asynchronous contract with `async`, which turns throws into rejections.
      '@typescript-eslint/require-await': 'off',
    },
  },
  [...Object.keys(LAYERS), 'storage/sqlite', 'storage/mongo', 'storage/redis'].map(importRule),
);
