import request from 'supertest';
import { startExample } from '../support/example';

/** The example as its users meet it. With `databaseUrl` empty it runs on SQLite. */
export function describeDocuments(databaseUrl: () => string) {
  let example: Awaited<ReturnType<typeof startExample>>;
  const agents: Record<string, ReturnType<typeof request.agent>> = {};

  beforeAll(async () => {
    example = await startExample('documents', { DATABASE_URL: databaseUrl() });
    agents.nobody = request.agent(example.url);
    for (const username of ['olga', 'sam', 'gus', 'ada']) {
      agents[username] = request.agent(example.url);
      await logIn(username);
    }
  });
  afterAll(() => example?.stop());

  const get = (name: string, url: string) => agents[name]!.get(url);
  const post = (name: string, url: string, form: object | string = {}) =>
    agents[name]!.post(url).type('form').send(form);
  const logIn = (username: string) => post(username, '/login', { username, password: 'demo-password' });
  const share = (name: string, url: string, change: string, holder: string, permission = 'read') =>
    post(name, `${url}/sharing`, { change, holder, permission });

  async function pagesOf(name: string): Promise<number[][]> {
    const pages: number[][] = [];
    for (let more = true; more;) {
      const { text } = await get(name, `/?page=${pages.length + 1}`).expect(200);
      pages.push(text.match(/(?<=href="\/documents\/)\d+/g)?.map(Number) ?? []);
      more = text.includes('Older');
    }
    return pages;
  }

  it('says which database it is on', () => {
    expect(example.output()).toContain(databaseUrl() ? 'on postgres' : 'on sqlite');
  });

  it.each([
    ['olga', [10, 10, 6]],
    ['sam', [10, 5]],
    ['gus', [1]],
    ['ada', [10, 10, 9]],
  ])('gives %s full pages, of exactly the documents that open', async (name, sizes) => {
    const pages = await pagesOf(name);
    expect(pages.map((page) => page.length)).toEqual(sizes);
    const opened = [];
    for (let id = 29; id > 0; id--) if ((await get(name, `/documents/${id}`)).status === 200) opened.push(id);
    expect(pages.flat()).toEqual(opened);
  });

  it.each([
    ['/', [401, 200, 200, 200]],
    ['/documents/1', [401, 200, 404, 404]],
    ['/documents/29', [401, 404, 200, 404]],
    ['/folders/4', [401, 404, 200, 404]],
    ['/folders/1', [401, 200, 200, 404]],
    ['/folders/2', [401, 200, 404, 404]],
    ['/?page=3', [401, 200, 404, 404]],
    ...['/?page=0', '/?page=1&page=2', '/documents/1e0', '/documents/99999999999', '/folders/x'].map(
      (url) => [url, [401, 404, 404, 404]] as [string, number[]],
    ),
  ])('answers %s for nobody, olga, sam and gus with %j', async (url, expected) => {
    const answers = await Promise.all(['nobody', 'olga', 'sam', 'gus'].map((name) => get(name, url)));
    expect(answers.map(({ status }) => status)).toEqual(expected);
  });

  it.each([
    ['olga', 13, '1,200'],
    ['sam', 13, undefined],
    ['sam', 29, '50,000'],
    ['ada', 29, undefined],
  ])('shows %s the budget of document %i as %s', async (name, id, budget) => {
    const { text } = await get(name, `/documents/${id}`).expect(200);
    expect(/Budget: (.*?)</.exec(text)?.[1]).toBe(budget);
  });

  it('shares nothing with a user of another organisation', async () => {
    await share('sam', '/documents/29', 'grant', 'olga').expect(303);
    await get('olga', '/documents/29').expect(404);
    await share('sam', '/documents/29', 'revoke', 'olga').expect(303);
  });

  it('shares a folder, denies one of its documents, and takes both back', async () => {
    await share('olga', '/folders/2', 'grant', 'gus').expect(303);
    await share('olga', '/documents/15', 'deny', 'role guest').expect(303);
    expect((await pagesOf('gus')).flat()).toEqual([26, 25, 24, 23, 22, 21, 20, 19, 18, 17, 16, 14]);
    await share('olga', '/folders/2', 'revoke', 'gus').expect(303);
    await share('olga', '/documents/15', 'revoke', 'role guest').expect(303);
    expect(await pagesOf('gus')).toEqual([[14]]);
  });

  it('lets only the owner share or delete', async () => {
    await share('sam', '/documents/2', 'grant', 'gus').expect(403);
    await share('gus', '/documents/2', 'grant', 'gus').expect(404);
    await post('ada', '/documents/2/delete').expect(403);
    await get('gus', '/documents/2').expect(404);
    expect((await get('sam', '/documents/2').expect(200)).text).not.toMatch(/Sharing|Delete/);
  });

  it('adds a document that inherits from its folder, shows it as text, and deletes it', async () => {
    const { headers } = await post('sam', '/folders/1/documents', { title: "<b>?'", body: '<script>' }).expect(303);
    await get('olga', headers.location!).expect(200, /&lt;b&gt;\?&#39;[^]*&lt;script&gt;/);
    await get('gus', headers.location!).expect(404);
    await logIn('sam');
    await post('sam', `${headers.location}/delete`).expect(303);
    await get('sam', headers.location!).expect(404);
  });

  it('lets the owner add to a folder that is shared with nobody', async () => {
    const { headers } = await post('sam', '/folders/3/documents', { title: 'Poster' }).expect(303);
    await logIn('sam');
    await post('sam', `${headers.location}/delete`).expect(303);
  });

  it.each([
    ['olga', ['2', '1']],
    ['sam', ['4', '3', '1']],
    ['gus', null],
  ])('lists for %s the folders %j', async (name, ids) => {
    expect((await get(name, '/')).text.match(/(?<=href="\/folders\/)\d+/g)).toEqual(ids);
  });

  it('adds nothing without `write`, or from a bad form', async () => {
    await post('ada', '/folders/1/documents', { title: 'Audit' }).expect(403);
    for (const form of ['', 'title=%20', 'title=a&title=b', 'title=a%00']) {
      await post('olga', '/folders/1/documents', form).expect(400, /needs a title/);
    }
    await share('olga', '/folders/1', 'remove', 'gus').expect(400);
    await share('olga', '/folders/1', 'grant', 'stranger').expect(400);
    await get('ada', '/').expect(/29 in all/);
  });
}
