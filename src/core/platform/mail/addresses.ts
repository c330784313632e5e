import { domainToASCII, domainToUnicode } from 'node:url';
import { foldName } from '../../../storage/contract/accounts.js';

export const LONGEST_ADDRESS = 254;

const ATOM = String.raw`[\p{L}\p{M}\p{N}!#$%&'*+/=?^_\x60{|}~-]+`;
const LOCAL_PART = new RegExp(String.raw`^${ATOM}(\.${ATOM})*$`, 'u');
const LABELS = /^[\p{L}\p{M}\p{N}-]+(\.[\p{L}\p{M}\p{N}-]+)*$/u;
/** Invisible characters, and the ohm, kelvin and angstrom signs, which even NFC turns into letters. */
const DECEPTIVE = /[\p{Default_Ignorable_Code_Point}\u2126\u212A\u212B]/u;
/** Each label has two spellings, so a domain with more international ones is not looked up in every mix. */
const MOST_MIXED = 3;

/** Most addresses have only this spelling, but for letter case. */
export const isPlain = (text: string): boolean => !/[^ -~]|xn--/i.test(text);

function split(address: string): [local: string, domain: string] {
  const text = withoutQuotes(address.trim());
  const at = text.lastIndexOf('@');
  return at < 0 ? [text, ''] : [text.slice(0, at), text.slice(at + 1)];
}

/** The domain as people read it, by UTS 46, or nothing if it is none. Mail is routed by the same mapping. */
function readDomain(domain: string): string | undefined {
  if (isPlain(domain)) return LABELS.test(domain) ? domain : undefined;
  // The URL parser would stop at a slash, and decode a percent sign.
  if (domain.length > LONGEST_ADDRESS || /[^a-z\d.\P{ASCII}-]/iu.test(domain)) return undefined;
  const ascii = domainToASCII(domain);
  const unicode = domainToUnicode(ascii);
  return LABELS.test(ascii) && domainToASCII(unicode) === ascii ? unicode : undefined;
}

/** Whether this could be an account's address, old or new. */
export function isAddress(text: string): boolean {
  const [local, domain] = split(text);
  if (text.length > LONGEST_ADDRESS || text.includes('"') || !LOCAL_PART.test(local)) return false;
  return LABELS.test(domain) || readDomain(domain) !== undefined;
}

/**
 * Whether the local part imitates another, as the full-width `ｂob` does `bob`. A mail server may keep the two apart,
 * so proof of one is no proof of the other. The stores' indexes cannot tell them apart.
 */
export function isLookAlike(address: string): boolean {
  if (isPlain(address)) return false;
  const [local] = split(address);
  // NFKC takes apart the vowel AM, which is how Thai and Lao are ordinarily typed.
  const ordinary = local
    .normalize('NFKC')
    .replaceAll('\u0E4D\u0E32', '\u0E33')
    .replaceAll('\u0ECD\u0EB2', '\u0EB3');
  return DECEPTIVE.test(local) || ordinary !== local.normalize('NFC');
}

/**
 * The one form in which an address is stored: the local part in NFC (RFC 6532, 3.1), and an international domain in
 * Unicode. Letter case is otherwise kept. A look-alike has no such form, nor has what is not an address.
 */
export function canonicalAddress(text: string): string | undefined {
  if (!isAddress(text) || isLookAlike(text)) return undefined;
  if (isPlain(text)) return text.trim();
  const [local, typed] = split(text);
  const domain = readDomain(typed);
  const address = domain && `${local.normalize('NFC')}@${domain}`;
  return address && isAddress(address) ? address : undefined;
}

/** Equal for two spellings only if mail to them reaches the same person. */
export function mailboxOf(address: string): string {
  const [local, domain] = split(address);
  // Lower case, too, would turn the kelvin sign into a k.
  const name = isLookAlike(address) ? local.replace(/[^\u2126\u212A\u212B]+/g, lower) : lower(local);
  return `${name}@${readDomain(domain)?.toLowerCase() ?? domain.toLowerCase()}`;
}

const lower = (text: string): string => text.normalize('NFC').toLowerCase();

export function isSameMailbox(one: string | null, other: string): boolean {
  return one !== null && mailboxOf(one) === mailboxOf(other);
}

/** An input method for Chinese or Japanese may type a wide at sign. */
export const withPlainAt = (login: string): string => login.replace(/[＠﹫]/g, '@');

/** Equal for everything that could be typed to reach one account, look-alikes too. Limits count by it. */
export function foldLogin(login: string): string {
  const folded = foldName(login);
  return folded.includes('@') ? foldName(mailboxOf(withPlainAt(login))) : folded;
}

/** RFC 5321, 4.1.2: quotes around the local part do not change the mailbox. */
export const withoutQuotes = (address: string): string => address.replace(/^"(.+)"@/, '$1@');

/** The same mailbox under an index key that no canonical address has. */
export function inQuotes(address: string): string {
  const [local, domain] = split(address);
  return `"${local}"@${domain}`;
}

/** What to ask an index for, the given spelling first. Version 0.1.0 stored a domain as it came. */
export function spellingsOf(address: string): string[] {
  if (isPlain(address) || !address.includes('@')) return [address];
  const [local, typed] = split(address);
  const unicode = readDomain(typed);
  const labels = unicode?.split('.') ?? [];
  const ascii = isPlain(unicode ?? '') ? labels : domainToASCII(unicode ?? '').split('.');
  const domains =
    labels.filter((label) => !isPlain(label)).length > MOST_MIXED
      ? [labels, ascii]
      : labels.reduce<string[][]>(
          (starts, label, at) =>
            starts.flatMap((start) =>
              [...new Set([label, ascii[at] ?? label])].map((end) => [...start, end]),
            ),
          [[]],
        );
  const others = unicode ? domains.map((domain) => `${local}@${domain.join('.')}`) : [];
  const all = [address, ...others].flatMap((spelling) => [spelling, inQuotes(spelling)]);
  return [...new Map(all.map((spelling) => [foldName(spelling), spelling])).values()];
}
