import { cannotStart } from '../../base/errors.js';

export function refuseNewerFormat(store: string, found: number, known: number): void {
  if (!Number.isInteger(found) || found < 0) throw cannotStart(`${store} has a damaged format version.`);
  if (found > known) {
    throw cannotStart(
      `${store} has format ${found}, but this version of Sallyport reads up to format ${known}. Upgrade Sallyport.`,
    );
  }
}
