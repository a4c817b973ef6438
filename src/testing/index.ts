export { asUser } from './as-user';
export { devUser } from './dev-user';
