import type { Apps } from '../apps/apps.js';
import type { People } from '../people/people.js';
import type { Platform } from '../platform/platform.js';
import { BackChannel } from './back-channel/back-channel.js';
import { droppingConsents } from './consents/claimed.js';
import { Consents } from './consents/consents.js';
import { DeviceCodes } from './devices/device-codes.js';
import { Sessions } from './sessions/sessions.js';
import { HalfSignIns } from './sign-in/half-sign-ins.js';
import { SignInLimits } from './sign-in/limits.js';
import { MailedProofs } from './sign-in/mailed-proofs.js';
import { PasswordSignIn } from './sign-in/password.js';
import { SignInPolicy } from './sign-in/policy.js';
import { AccessTokens } from './tokens/access-tokens.js';
import { Artefacts } from './tokens/artefacts.js';
import { Grants } from './tokens/grants.js';
import { RefreshTokens } from './tokens/refresh-tokens.js';

/** What people and apps get from one another: sign-ins, sessions, consents and tokens. */
export interface AccessWing {
  policy: SignInPolicy;
  signInLimits: SignInLimits;
  passwordSignIn: PasswordSignIn;
  halfSignIns: HalfSignIns;
  mailedProofs: MailedProofs;
  consents: Consents;
  grants: Grants;
  accessTokens: AccessTokens;
  refreshTokens: RefreshTokens;
  artefacts: Artefacts;
  sessions: Sessions;
  backChannel: BackChannel;
  deviceCodes: DeviceCodes;
}

export function buildAccess(platform: Platform, people: People, apps: Apps): AccessWing {
  const below = { ...platform, ...people, ...apps };
  const policy = new SignInPolicy(below);
  const signInLimits = new SignInLimits(platform);
  const passwordSignIn = new PasswordSignIn({ ...below, signInLimits });
  const halfSignIns = new HalfSignIns({ ...below, policy });
  const mailedProofs = new MailedProofs(below);
  const consents = new Consents(below);
  const grants = new Grants({ ...below, policy, consents });
  const accessTokens = new AccessTokens({ ...below, grants });
  const refreshTokens = new RefreshTokens({ ...below, grants });
  const artefacts = new Artefacts(platform);
  const sessions = new Sessions({ ...below, policy, grants });
  const backChannel = new BackChannel({ ...below, sessions, grants });
  const deviceCodes = new DeviceCodes({ ...below, consents, grants, backChannel });

  people.recovery.followClaims(droppingConsents({ ...platform, grants, consents }));
  platform.audit.follow('sessions', sessions.sweeping);
  platform.audit.follow('logouts', backChannel.telling);
  return {
    policy,
    signInLimits,
    passwordSignIn,
    halfSignIns,
    mailedProofs,
    consents,
    grants,
    accessTokens,
    refreshTokens,
    artefacts,
    sessions,
    backChannel,
    deviceCodes,
  };
}
