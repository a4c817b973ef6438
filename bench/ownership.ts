// A rule on data that CASL can state too, with its ability built ahead and built for each request.
import { AbilityBuilder, createMongoAbility, type MongoAbility } from '@casl/ability';
import { printRatio, printTimes, race, randomIntegers, type Contender } from './measure';
import { runOtherRules, security, type User } from './world';

interface Doc {
  readonly ownerId: number;
  readonly archived: boolean;
}
type Owner = User & { readonly id: number };
type Decide = (doc: Doc) => boolean;

const random = randomIntegers(5);
const owners: Owner[] = Array.from({ length: 20 }, (_, id) => ({ id, username: `user${id}`, roles: ['customer'] }));

function open(doc: Doc): boolean {
  return doc.ownerId >= 0;
}

const guarded = security.secure({ preAuthorize: '#doc.ownerId == principal.id and !#doc.archived' }, open);

function withCasl({ id }: Owner): Decide {
  const { can, build } = new AbilityBuilder<MongoAbility>(createMongoAbility);
  can('open', 'Doc', { ownerId: id, archived: false });
  const ability = build({ detectSubjectType: () => 'Doc' });
  return (doc) => ability.can('open', doc) && open(doc);
}

function byHand({ id }: Owner): Decide {
  return (doc) => doc.ownerId === id && !doc.archived && open(doc);
}

function compare(title: string, docOf: (owner: Owner) => Doc, trigate: Decide): void {
  const batches = owners.map((owner) => ({ owner, docs: Array.from({ length: 200 }, () => docOf(owner)) }));
  const answers = (): boolean[] => batches.flatMap(({ docs }) => docs.map(() => false));

  /** What is made for a user serves all their calls. */
  function builtAhead(prepare: (owner: Owner) => Decide): Contender {
    const [all, decides] = [answers(), owners.map(prepare)];
    return () => {
      let at = 0;
      for (const { owner, docs } of batches) {
        const decide = decides[owner.id]!;
        security.runAs(owner, () => docs.forEach((doc) => (all[at++] = decide(doc))));
      }
      return all;
    };
  }
  /** Each call is a request of its own, which starts from the user. */
  function eachRequest(serve: (owner: Owner, doc: Doc) => boolean): Contender {
    const all = answers();
    return () => {
      let at = 0;
      for (const { owner, docs } of batches) for (const doc of docs) all[at++] = serve(owner, doc);
      return all;
    };
  }

  for (const [how, times] of Object.entries({
    'with the ability built ahead': race({
      'by hand': builtAhead(byHand),
      Trigate: builtAhead(() => trigate),
      CASL: builtAhead(withCasl),
    }),
    'with the caller or the ability made for each request': race({
      'by hand': eachRequest((owner, doc) => byHand(owner)(doc)),
      Trigate: eachRequest((owner, doc) => security.runAs(owner, () => trigate(doc))),
      CASL: eachRequest((owner, doc) => withCasl(owner)(doc)),
    }),
  })) {
    printTimes(`${title}, ${how}`, times);
    printRatio('times as fast as CASL', times.CASL / times.Trigate);
  }
}

runOtherRules();
compare('Ownership, granted calls', ({ id }) => ({ ownerId: id, archived: false }), guarded);
compare(
  'Ownership, mixed answers by `can`',
  ({ id }) => ({ ownerId: random(2) ? id : random(20), archived: random(4) === 0 }),
  (doc) => security.can(guarded, doc) && open(doc),
);
