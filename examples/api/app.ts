import express, { type Request, type Response } from 'express';
import { notes } from './notes';
import { security } from './security';
import { issueToken } from './tokens';
import { web } from './web';

export const app = express();

app.use(web);

app.get('/', (_req, res) => res.json({ token: 'POST /token', me: 'GET /me', notes: 'GET /notes' }));
app.post('/token', (_req, res) => res.set('Cache-Control', 'no-store').json(issueToken(security.current().principal!)));
app.get('/me', (_req, res) => res.json(security.current()));
app.get('/notes', (_req, res) => res.json(notes.list()));
app.post('/notes', express.json(), addNote);
app.delete('/notes/:id', removeNote);

app.use(web.errorHandler);

function addNote(req: Request<object, unknown, { text?: unknown } | undefined>, res: Response): void {
  const text = req.body?.text;
  if (typeof text === 'string' && text !== '') res.status(201).json(notes.add(text));
  else res.status(400).json({ detail: 'Send JSON with a `text`' });
}

function removeNote(req: Request<{ id: string }>, res: Response): void {
  const note = notes.find(req.params.id);
  if (note) notes.remove(note);
  res.sendStatus(note ? 204 : 404);
}
