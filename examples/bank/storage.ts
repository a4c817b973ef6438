import { randomBytes } from 'node:crypto';
import session from 'express-session';
import { formLogin } from 'trigate';
import { users } from './users';

export const sessions = session({
  secret: process.env.SESSION_SECRET ?? randomBytes(32).toString('hex'),
  resave: false,
  saveUninitialized: false,
  cookie: { sameSite: 'lax' },
});

export const login = formLogin({ users, loginPage: '/login' });
