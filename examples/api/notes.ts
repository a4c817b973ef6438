import { security } from './security';

export interface Note {
  readonly id: number;
  readonly owner: string | null;
  readonly text: string;
}

export class Notes {
  readonly #notes = new Map<string, Note>();
  #lastId = 0;

  @security.PostFilter("hasRole('admin') or filterObject.owner == authentication.name")
  list(): Note[] {
    return [...this.#notes.values()];
  }

  find(id: string): Note | undefined {
    return this.#notes.get(id);
  }

  add(text: string): Note {
    const note = { id: ++this.#lastId, owner: security.current().name, text };
    this.#notes.set(String(note.id), note);
    return note;
  }

  @security.PreAuthorize("hasRole('admin') or #note.owner == authentication.name")
  remove(note: Note): void {
    this.#notes.delete(String(note.id));
  }
}

export const notes = new Notes();
