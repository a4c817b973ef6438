import path from 'node:path';
import express, { type NextFunction, type Request, type Response } from 'express';
import { holders, positiveInteger, Problem, readDocument, readSharing } from './forms';
import { library, OWNS, type Folder, type Item } from './library';
import { security } from './security';
import { demoPassword, demoUsers } from './users';
import { sessions, web } from './web';

type ItemRequest = Request<{ id: string }, unknown, Record<string, unknown> | undefined>;

export const app = express();
app.set('view engine', 'ejs');
app.set('views', path.join(__dirname, 'views'));
Object.assign(app.locals, { holders, demoUsers, demoPassword });

app.use(sessions);
app.use(web);
app.use('/assets', express.static(path.join(__dirname, 'assets')));
app.use(express.urlencoded());

app.get('/login', (req, res) => res.render('login', { query: req.query }));
app.get('/', async (req, res) => res.render('list', { ...(await listing(req)), folder: undefined }));

app.get('/folders/:id', async (req, res) => {
  const folder = await find('folder', req);
  // The ACL is in the database and templates can't wait, so the controller asks.
  const canAdd = await security.canAsync(library, 'add', folder, '', '');
  res.render('list', { ...(await listing(req, folder)), folder, canAdd, sharing: await sharingOf(folder) });
});

app.post('/folders/:id/documents', async (req: ItemRequest, res) => {
  const id = await library.add(await find('folder', req), ...readDocument(req.body));
  res.redirect(303, `/documents/${id}`);
});

app.get('/documents/:id', async (req, res) => {
  const document = await find('document', req);
  // Not `can`, which is false until the password is confirmed. The button is what leads there.
  const canDelete = security.check(OWNS, { item: document });
  res.render('document', { document, canDelete, sharing: await sharingOf(document) });
});

app.post('/documents/:id/delete', async (req: ItemRequest, res) => {
  await library.delete(await find('document', req));
  res.redirect(303, '/');
});

for (const type of ['folder', 'document'] as const) {
  app.post(`/${type}s/:id/sharing`, async (req: ItemRequest, res) => {
    const item = await find(type, req);
    await library.share(item, ...readSharing(req.body));
    res.redirect(303, `/${type}s/${item.id}`);
  });
}

app.use(web.errorHandler);
app.use((error: unknown, _req: Request, res: Response, next: NextFunction) => {
  if (!(error instanceof Problem)) return next(error);
  res
    .status(error.status)
    .render('message', { title: error.status === 404 ? 'Not found' : 'Try again', text: error.message });
});

async function find<Type extends Item['type']>(type: Type, req: ItemRequest): Promise<Item & { type: Type }> {
  const id = positiveInteger(req.params.id);
  const item = id && (await library.find(type, id));
  if (!item) throw new Problem(404, `There is no such ${type}, or it is not shared with you`);
  return item as Item & { type: Type };
}

async function listing({ query }: Pick<Request, 'query'>, folder?: Folder): Promise<object> {
  const page = positiveInteger(query.page ?? '1');
  const found = page && (await library.documents(page, folder));
  if (!found || page > found.pages) throw new Problem(404, 'There is no such page');
  return { ...found, page, folders: await library.folders() };
}

async function sharingOf(item: Item): Promise<object | undefined> {
  return (await security.canAsync(library, 'sharing', item)) ? library.sharing(item) : undefined;
}
