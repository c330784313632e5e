import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const BUILT_IN = fileURLToPath(new URL('../../../../views', import.meta.url));

/** Each place where a path under views/ exists: the built-in one, then the operator's, which overrides it. */
export function viewFiles(viewsDir: string | undefined, path: string): string[] {
  return [BUILT_IN, viewsDir]
    .flatMap((root) => (root ? [join(root, path)] : []))
    .filter((file) => existsSync(file));
}
