export { createSecurity, type Security } from './security';
export { AccessDeniedError, ConfigurationError, TrigateError, type Decision } from './errors';

export {
  allOf,
  anyOf,
  denyAll,
  expr,
  hasAllAuthorities,
  hasAllRoles,
  hasAnyAuthority,
  hasAnyRole,
  hasAuthority,
  hasIpAddress,
  hasRole,
  isAnonymous,
  isAuthenticated,
  majorityOf,
  not,
  permitAll,
  signedInWithin,
} from './access/builders';
export type { Access, AccessRule, Predicate } from './access/access';
export type { LoginEvent, SecurityEvents } from './access/events';
export type { Explanation, FailedPart } from './access/explain';
export type { CustomFunction, SecurityOptions } from './access/options';
export type { Verdict, Verdicts } from './access/verdict';
export type { RuleContext } from './expression/scope';
export type { PermissionEvaluator, PermissionQuery } from './expression/vocabulary';
export type { Authentication } from './identity/authentication';
export type { RoleHierarchy } from './identity/hierarchy';
export type { Identity } from './identity/identify';

export {
  AuthenticationError,
  type Endpoint,
  type Mechanism,
  type MechanismContext,
  type SignIn,
} from './request/mechanism';
export { isCorsPreflight } from './request/preflight';
export type { HttpRequest } from './http-request';
export type { ChainOptions, UrlRule } from './request/options';
export type { UrlExplanation, UrlQuery } from './request/url-query';
export type { Web } from './request/web';

export type { MethodDescription } from './method/describe';
export type { GuardDecorator } from './method/decorators';
export type { Visible } from './method/fields/visible';
export type { FieldRules, GuardOptions, MethodRules } from './method/rules';

export type { Authorize } from './view/authorize';

export { fromRequest } from './login/from-request';
export { formLogin, type FormLoginOptions } from './login/form/form-login';
export { endSession } from './login/session/end-session';
export { inMemoryUsers } from './login/in-memory-users';
export { hashPassword, verifyPassword } from './login/passwords/hash';
export type { Limiter } from './login/passwords/limiter';
export type { UserStore } from './login/users';
export { httpBasic, type HttpBasicOptions } from './login/http-basic';
export { bearerJwt } from './login/bearer/bearer-jwt';
export type { JwtAlgorithm } from './login/bearer/algorithms';
export type { BearerJwtOptions } from './login/bearer/options';
export { passportStrategy, type PassportStrategyOptions } from './login/passport-strategy';
export type { PassportLoginOptions } from './login/passport-login';
