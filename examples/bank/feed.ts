import type { Server } from 'node:http';
import { protectWebSocket } from 'trigate/messages';
import { WebSocketServer } from 'ws';
import { bank, type Account, type Entry } from './bank';
import { formatMoney } from './money';
import { security } from './security';
import { sessions } from './storage';
import { web } from './web';

/** Tells each open accounts page of new entries. It has no rule of its own: it asks the chain and the bank. */
export function openFeed(server: Server): void {
  const feed = new WebSocketServer({ server, path: '/feed', maxPayload: 1024 });
  protectWebSocket(feed, {
    chain: web,
    before: [sessions],
    rules: [{ type: 'connect', access: () => web.check({ url: '/accounts' }) }],
    revokeWithin: 10_000,
  });

  // One listener for each open page.
  bank.events.setMaxListeners(0);
  feed.on('connection', (socket) => {
    // Without `bind`, this would run as the teller who posted, and see every account.
    const onPosted = security.bind((account: Account, { amount, note }: Entry) => {
      if (!bank.accounts().includes(account)) return;
      const { id, name, owner, balance } = account;
      socket.send(
        JSON.stringify({ id, name, owner, note, amount: formatMoney(amount), balance: formatMoney(balance) }),
      );
    });
    bank.events.on('posted', onPosted);
    socket.on('close', () => bank.events.off('posted', onPosted));
  });
}
