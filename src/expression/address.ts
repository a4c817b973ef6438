import { BlockList, isIP } from 'node:net';
import type { HttpRequest } from '../http-request';
import { UNKNOWN, type Truth } from './unknown';

/** Reads an address or a CIDR range. An IPv4 range also holds its IPv4-mapped IPv6 addresses. */
export function parseRange(range: unknown): BlockList | undefined {
  const parts = typeof range === 'string' ? /^([^/%]+)(?:\/(\d{1,3}))?$/.exec(range) : null;
  const version = isIP(parts?.[1] ?? '');
  if (!parts || version === 0) return undefined;
  const width = version === 4 ? 32 : 128;
  const prefix = Number(parts[2] ?? width);
  if (prefix > width) return undefined;
  const list = new BlockList();
  list.addSubnet(parts[1]!, prefix, version === 4 ? 'ipv4' : 'ipv6');
  return list;
}

/** Express's `req.ip` follows the app's `trust proxy`. Without it there is only the socket. */
export function addressOf(request: HttpRequest | undefined): string | undefined {
  return request?.ip ?? request?.socket?.remoteAddress;
}

export function comesFrom(request: HttpRequest | undefined, range: BlockList | undefined): Truth {
  const address = addressOf(request)?.split('%')[0] ?? '';
  const version = isIP(address);
  return range === undefined || version === 0 ? UNKNOWN : range.check(address, version === 4 ? 'ipv4' : 'ipv6');
}
