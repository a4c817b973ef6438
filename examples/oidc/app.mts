import { randomBytes } from 'node:crypto';
import { fileURLToPath } from 'node:url';
import express, { type Express, type NextFunction, type Request, type Response } from 'express';
import session from 'express-session';
import { AuthorizationResponseError, ClientError, ResponseBodyError, type Configuration } from 'openid-client';
import { createSecurity, hasRole, isAuthenticated, permitAll, signedInWithin } from 'trigate';
import { signInWith } from './login.mjs';
import { accountsAt } from './users.mjs';

export function createApp(config: Configuration, origin: string): Express {
  const security = createSecurity({ roles: ['admin', 'member'], strictFields: true });
  const web = security.http({
    authentication: [signInWith(config, accountsAt(config.serverMetadata().issuer), origin)],
    rules: [
      { pattern: '/', access: permitAll },
      { pattern: '/admin/**', access: hasRole('admin') },
      { pattern: '/keys', access: signedInWithin(300) },
      { pattern: '/**', access: isAuthenticated() },
    ],
  });

  const app = express()
    .set('view engine', 'ejs')
    .set('views', fileURLToPath(new URL('views', import.meta.url)));
  const show = (res: Response, title: string): void => res.render('page', { title, name: security.current().name });

  // A `strict` cookie would not come back with the provider's redirect.
  const cookie = { sameSite: 'lax' } as const;
  app.use(session({ secret: randomBytes(32).toString('hex'), resave: false, saveUninitialized: false, cookie }));
  app.use(web);
  app.get('/', (_req, res) => show(res, 'Welcome'));
  app.get('/account', (_req, res) => show(res, 'Your account'));
  app.get('/keys', (_req, res) => show(res, 'Your keys'));
  app.get('/admin', (_req, res) => show(res, 'Administration'));
  app.use(web.errorHandler);
  app.use((error: Error, _req: Request, res: Response, next: NextFunction) => {
    // openid-client reports a wrong `state` or a used code as an error, not as a failed login.
    if (![ClientError, ResponseBodyError, AuthorizationResponseError].some((kind) => error instanceof kind))
      return next(error);
    console.warn(`A sign-in failed: ${error.message}`);
    show(res.status(400), 'The sign-in failed');
  });
  return app;
}
