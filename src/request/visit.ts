import type { EventEmitter } from 'node:events';
import type { ServerResponse } from 'node:http';
import type { Engine } from '../access/engine';
import type { HttpRequest } from '../http-request';
import { within, type Ambience } from '../identity/context';
import type { Authenticated } from './authenticate';
import type { Chain } from './chain';
import { isOnConnect } from './express';
import type { SignIn } from './mechanism';

/** What the chain knows about a request. It is kept on the request, where no lost async context can swap it. */
export interface Visit extends Authenticated {
  readonly engine: Engine;
  readonly chain: Chain | undefined;
  /** False if the mechanisms were not asked. */
  readonly lookedUp: boolean;
  readonly ambience: Ambience;
}

const VISITS = Symbol('trigate.visits');

interface Visited {
  /** The latest for each security object, newest first. */
  [VISITS]?: readonly Visit[];
}

export function visitOf(engine: Engine, request: HttpRequest): Visit | undefined {
  return (request as Visited)[VISITS]?.find((visit) => visit.engine === engine);
}

/** How an earlier chain came by this user. */
export function signInBehind(user: unknown, request: HttpRequest): SignIn | undefined {
  const visit = (request as Visited)[VISITS]?.find(({ signIn }) => signIn !== undefined && signIn.user === user);
  return visit && { ...visit.signIn!, ambient: visit.ambient };
}

export function remember(visit: Visit, request: HttpRequest, response: ServerResponse): void {
  const visited = request as Visited;
  const before = visited[VISITS];
  if (!before && !isOnConnect(request)) makeRoom(request, response);
  visited[VISITS] = before ? [visit, ...before.filter(({ engine }) => engine !== visit.engine)] : [visit];
  if (before) return;
  tieEvents(request, visited);
  tieEvents(response, visited);
}

/**
 * Express swaps the prototypes of the request and the response, after which V8 makes a new hidden class for every
 * property that is added: ours would cost a fifth of the throughput. Removing a property and putting it back
 * turns the object into a hash table, where adding is cheap.
 */
function makeRoom(request: HttpRequest, response: ServerResponse): void {
  const { baseUrl } = request;
  delete request.baseUrl;
  request.baseUrl = baseUrl;
  const { sendDate } = response;
  delete (response as Partial<ServerResponse>).sendDate;
  response.sendDate = sendDate;
}

/** Stream events come from the socket's context, so `req.on('end')` and multer would lose the caller. */
function tieEvents(emitter: EventEmitter, visited: Visited): void {
  // eslint-disable-next-line @typescript-eslint/unbound-method -- applied to its emitter below
  const { emit } = emitter;
  emitter.emit = function (...args) {
    return within(visited[VISITS]![0]!.ambience, () => emit.apply(this, args));
  };
}
