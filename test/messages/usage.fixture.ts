import type { Server } from 'socket.io';
import type { WebSocketServer } from 'ws';
import { hasRole, type Web } from '../../src';
import { protectSocketIo, protectWebSocket } from '../../src/messages';

declare const io: Server, wss: WebSocketServer, chain: Web;

protectSocketIo(io, { chain, rules: [{ type: 'connect', access: hasRole('admin') }] });
protectWebSocket(wss, { chain, rules: [{ type: 'connect', access: hasRole('admin') }] });
// @ts-expect-error: roles that are listed are still checked
protectSocketIo<object, 'admin'>(io, { chain, rules: [{ type: 'connect', access: hasRole('amdin') }] });
