import { readFileSync, statSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import ts from 'typescript';

// The usual plugins pass over imports of types, and a circle of types tangles a design just as well.

const known = new Map();
const fileOf = (from, specifier) => resolve(dirname(from), specifier.replace(/\.js$/, '.ts'));

function importsOf(file) {
  const changed = statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (changed === undefined) return [];
  if (known.get(file)?.changed !== changed) {
    const names = ts.preProcessFile(readFileSync(file, 'utf8')).importedFiles.map(({ fileName }) => fileName);
    known.set(file, {
      changed,
      files: names.filter((name) => name.startsWith('.')).map((name) => fileOf(file, name)),
    });
  }
  return known.get(file).files;
}

/** The shortest chain of imports from one file to another, if there is one. */
function chain(start, goal) {
  const chains = new Map([[start, [start]]]);
  for (const [file, before] of chains) {
    if (file === goal) return before;
    for (const next of importsOf(file)) if (!chains.has(next)) chains.set(next, [...before, next]);
  }
}

export const noImportCircle = {
  meta: { type: 'problem', messages: { circle: 'This import leads back here: {{files}}.' } },
  create(context) {
    function check({ source }) {
      if (typeof source?.value !== 'string' || !source.value.startsWith('.')) return;
      const files = chain(fileOf(context.filename, source.value), context.filename)?.map((file) =>
        relative(context.cwd, file),
      );
      if (files) context.report({ node: source, messageId: 'circle', data: { files: files.join(' > ') } });
    }
    return { 'ImportDeclaration, ImportExpression, ExportNamedDeclaration, ExportAllDeclaration': check };
  },
};
