import { EventEmitter } from 'node:events';
import { security } from './security';

/** Amounts are in cents. */
export interface Account {
  readonly id: number;
  readonly owner: string;
  readonly name: string;
  readonly overdraft: number;
  balance: number;
  readonly entries: Entry[];
}

export interface Entry {
  readonly amount: number;
  readonly note: string;
  readonly postedBy: string | null;
}

export class Bank {
  readonly events = new EventEmitter<{ posted: [Account, Entry] }>();
  readonly #accounts: Account[] = [
    { id: 1, owner: 'cleo', name: 'Everyday', overdraft: 100_00, balance: 250_00, entries: [] },
    { id: 2, owner: 'cleo', name: 'Savings', overdraft: 0, balance: 4200_00, entries: [] },
    { id: 3, owner: 'carl', name: 'Everyday', overdraft: 500_00, balance: 80_00, entries: [] },
  ];

  @security.PostFilter("hasRole('teller') or filterObject.owner == authentication.name")
  accounts(): Account[] {
    return this.#accounts;
  }

  @security.PostAuthorize("hasRole('teller') or returnObject.owner == authentication.name")
  account(id: string): Account | undefined {
    return this.#accounts.find((account) => String(account.id) === id);
  }

  @security.PreAuthorize(
    "hasRole('supervisor') or hasRole('teller') and #account.balance + #amount >= -#account.overdraft",
  )
  post(account: Account, amount: number, note = ''): void {
    const entry = { amount, note, postedBy: security.current().name };
    account.balance += amount;
    account.entries.unshift(entry);
    this.events.emit('posted', account, entry);
  }
}

export const bank = new Bank();
