// Another process with the same database. It makes the changes that it is sent, and answers with how each ended.
import knex from 'knex';
import { createAcl, sqlStore } from 'trigate/acl';

const database = knex(JSON.parse(process.argv[2]));
const store = sqlStore(database);
const members = { ...createAcl({ store }), migrate: store.migrate };

process.on('message', async (changes) => {
  const endings = [];
  for (const [name, ...args] of changes) {
    endings.push(
      await members[name](...args).then(
        () => 'done',
        (error) => error.code ?? error.message,
      ),
    );
  }
  process.send(endings);
});
process.on('disconnect', () => database.destroy());
process.send('ready');
