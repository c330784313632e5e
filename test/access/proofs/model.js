/**
 * Who should still have access to one account. It knows nothing of stamps or stores: a holding is a browser or a
 * token, it rests on some credentials, and it ends for good when a rule says so.
 */
export class Model {
  passkeys = [];
  totp;
  codes;
  link;
  asksForPasskey = false;
  factorRequired = false;
  holdings = [];

  get factors() {
    return [...this.passkeys, this.totp].filter(Boolean);
  }

  get isFactorDue() {
    return this.factorRequired || this.asksForPasskey || this.totp !== undefined;
  }

  /** `restsOn` are credentials other than the password. `from` is the browser's holding, for what came through one. */
  add(holding) {
    const added = { restsOn: [], ended: false, ...holding };
    this.holdings.push(added);
    return added;
  }

  isMultiFactor({ restsOn }) {
    return restsOn.some(({ isFactor }) => isFactor);
  }

  hasAccess(holding) {
    return !holding.ended && (this.isMultiFactor(holding) || !this.factorRequired);
  }

  end(chosen = () => true) {
    for (const holding of this.holdings) holding.ended ||= chosen(holding);
  }

  /** The `remover` keeps their browser. */
  withdraw(credentials, remover) {
    remover.restsOn = remover.restsOn.filter((one) => !credentials.includes(one));
    this.end(({ restsOn }) => restsOn.some((one) => credentials.includes(one.heir ?? one)));
  }

  removeFactor(factor, remover) {
    this.passkeys = this.passkeys.filter((one) => one !== factor);
    if (this.totp === factor) this.totp = undefined;
    this.asksForPasskey &&= this.passkeys.length > 0;
    const isLast = this.factors.length === 0;
    this.withdraw(isLast ? [factor, this.codes] : [factor], remover);
    if (isLast) this.codes = undefined;
    // A browser that removes its only factor falls with any that is left, and counts none as its own.
    else if (!this.isMultiFactor(remover))
      remover.restsOn = [...this.factors, this.codes].map((heir) => ({ heir }));
  }

  endSingleFactor(spared) {
    this.end((holding) => !this.isMultiFactor(holding) && holding !== spared && holding.from !== spared);
  }

  signOut(browser) {
    this.end(
      (holding) =>
        holding === browser ||
        (holding.from === browser && (holding.redeem !== undefined || !holding.offline)),
    );
  }
}
