import Module from 'node:module';
import { isApp, routerOf, type App, type Router } from '../routes/express';
import { watchedApps, watchedPaths, watchedRouters } from '../routes/mounts';

interface Usable<Self> {
  use: (this: Self, ...args: unknown[]) => unknown;
  route: (this: Self, ...args: unknown[]) => unknown;
}

interface Express {
  readonly application: Usable<App>;
  /** Express 4 has `use` on the function, and 5 on its prototype. */
  readonly Router: Partial<Usable<Router>> & { readonly prototype: Usable<Router> };
}

/** Notes routers, sub-apps and mount paths as the app sets them up, in every copy of Express that is loaded from now on. */
export function watchExpress(): void {
  const loader = Module as unknown as { _load: (...args: unknown[]) => unknown };
  const { _load } = loader;
  const watched = new WeakSet<object>();
  loader._load = function (...args) {
    const exported = _load.apply(this, args);
    if (isExpress(exported) && !watched.has(exported)) {
      watched.add(exported);
      watchApps(exported.application);
      watchRouters(exported.Router.use ? (exported.Router as Usable<Router>) : exported.Router.prototype);
    }
    return exported;
  };
}

function isExpress(value: unknown): value is Express {
  return (
    typeof value === 'function' && value.name === 'createApplication' && 'application' in value && 'Router' in value
  );
}

function watchApps(application: Usable<App>): void {
  const { use } = application;
  application.use = function (...args) {
    const before = routerOf(this).stack.length;
    const result = use.apply(this, args);
    const apps = args.flat(Infinity).filter(isApp);
    const layers = routerOf(this)
      .stack.slice(before)
      .filter(({ handle }) => handle.name === 'mounted_app');
    if (layers.length === apps.length) layers.forEach((layer, index) => watchedApps.set(layer, apps[index]!));
    return result;
  };
}

function watchRouters(prototype: Usable<Router>): void {
  const { use, route } = prototype;
  prototype.route = function (...args) {
    watchedRouters.add(this);
    return route.apply(this, args);
  };
  prototype.use = function (...args) {
    watchedRouters.add(this);
    const before = this.stack.length;
    const result = use.apply(this, args);
    const path = typeof [args[0]].flat(Infinity)[0] === 'function' ? '/' : args[0];
    for (const layer of this.stack.slice(before)) watchedPaths.set(layer, path);
    return result;
  };
}
