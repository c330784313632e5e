export type { Access, Attempt, GuardRequest, Principal } from './access.js';
export type { AdapterOptions } from './adapters/answers.js';
export { expressGuard, type ExpressGuard } from './adapters/express.js';
export { koaGuard, type KoaGuard } from './adapters/koa.js';
export {
  accessToken,
  type AccessTokenOptions,
  type Claims,
  type Verify,
} from './authenticate/access-token.js';
export type { AuthenticationContext, Authenticator, Challenge } from './authenticate/authenticator.js';
export { certificateFromProxy, type CertificateSource } from './authenticate/certificate.js';
export { introspection, type IntrospectionOptions } from './authenticate/introspection.js';
export { jwt, type JwtOptions } from './authenticate/jwt.js';
export { createGuard, type Guard, type GuardedRoute } from './guard.js';
export type { MetadataOptions, ResourceMetadata } from './metadata.js';
export { and, not, or, withMessage, type Permission, type Rule } from './permit/permission.js';
export * from './permit/rules.js';
export type { GuardOptions, Policy } from './policy.js';
export { Refusal, type ProblemDocument } from './refusal.js';
export { describeRequest, type RequestFacts } from './request.js';
export { memoryWindows } from './throttle/memory-windows.js';
export { parseRate, type Rate } from './throttle/rate.js';
export { redisWindows } from './throttle/redis-windows.js';
export * from './throttle/throttles.js';
export type { Hit, Limit, WindowStore } from './throttle/window.js';
export * from './version/versions.js';
