/** One line of the report. `check`, `status` and `code` are for programs, and stay as they are. */
export interface Finding {
  check:
    | 'config'
    | 'directory'
    | 'state'
    | 'keys'
    | 'secret'
    | 'mail'
    | 'issuer'
    | 'proxy'
    | 'clock'
    | 'addresses'
    | 'attention';
  status: 'ok' | 'warning' | 'fault' | 'skipped';
  code: string | null;
  message: string;
  remedy: string | null;
}

type Trouble = (code: string, message: string, remedy?: string) => Finding;

/** The ways in which one check can end. */
export function outcomesOf(
  check: Finding['check'],
): Record<'ok' | 'skipped', (message: string) => Finding> & Record<'warning' | 'fault', Trouble> {
  const plain = (status: Finding['status']) => (message: string) => ({
    check,
    status,
    code: null,
    message,
    remedy: null,
  });
  const trouble =
    (status: Finding['status']): Trouble =>
    (code, message, remedy) => ({ check, status, code, message, remedy: remedy ?? null });
  return { ok: plain('ok'), skipped: plain('skipped'), warning: trouble('warning'), fault: trouble('fault') };
}

/** Rejects with the code `ETIMEDOUT` if the work takes longer. */
export function within<T>(ms: number, work: Promise<T>): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(
      () => reject(Object.assign(new Error(`no answer in ${ms / 1000} s`), { code: 'ETIMEDOUT' })),
      ms,
    );
  });
  return Promise.race([work, late]).finally(() => clearTimeout(timer));
}
