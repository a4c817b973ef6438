import { once } from 'node:events';
import http from 'node:http';
import net from 'node:net';

/** Serves an app on a free loopback port while `use` runs. */
export async function withServer<T>(app: any, use: (port: number) => Promise<T>, host = '127.0.0.1'): Promise<T> {
  const server = http.createServer(app).listen(0, host);
  await once(server, 'listening');
  try {
    return await use((server.address() as net.AddressInfo).port);
  } finally {
    server.closeAllConnections();
    server.close();
  }
}

/** Writes a request target to the socket as it is. HTTP clients would tidy it up. */
export function sendRaw(port: number, target: string, headers: Record<string, string> = {}, method = 'GET') {
  const lines = Object.entries({ host: 'localhost', connection: 'close', ...headers }).map(
    ([name, value]) => `${name}: ${value}\r\n`,
  );
  return new Promise<{ status: number; body: string }>((resolve, reject) => {
    const chunks: Buffer[] = [];
    const socket = net.connect(port, '127.0.0.1', () =>
      socket.write(`${method} ${target} HTTP/1.1\r\n${lines.join('')}\r\n`),
    );
    socket.on('data', (chunk) => chunks.push(chunk));
    socket.on('error', reject);
    socket.on('close', () => {
      const text = Buffer.concat(chunks).toString();
      resolve({ status: Number(text.slice(9, 12)), body: text.slice(text.indexOf('\r\n\r\n') + 4) });
    });
  });
}
