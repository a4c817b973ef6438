import { currentAsyncContext } from '../identity/context';
import type { AclLookup, Holders, ObjectRef, Backend } from './store';

type Read = (object: ObjectRef, permission: string, holder: Holders) => Promise<AclLookup>;

interface Batch {
  readonly objects: ObjectRef[];
  readonly acls: Promise<AclLookup>;
}

/**
 * Combines a caller's checks of one permission, within one turn of the event loop, into one query. A batch closes
 * before its query starts and nothing is cached, so no result is stale. The query runs in the async context of the
 * first check, and so in its transaction. Checks from other contexts get their own batch.
 */
export function batched(backend: Backend): Read {
  const open = new WeakMap<Holders, WeakMap<object, Map<string, Batch>>>();
  return (object, permission, holder) => {
    const context = currentAsyncContext().values ?? holder;
    const byContext = open.get(holder) ?? new WeakMap<object, Map<string, Batch>>();
    const batches = byContext.get(context) ?? new Map<string, Batch>();
    open.set(holder, byContext.set(context, batches));
    let batch = batches.get(permission);
    if (!batch) {
      const objects: ObjectRef[] = [];
      const acls = afterPromiseJobs().then(() => {
        batches.delete(permission);
        return backend.read(objects, permission, holder);
      });
      batches.set(permission, (batch = { objects, acls }));
    }
    batch.objects.push(object);
    return batch.acls;
  };
}

/** A `nextTick` scheduled from a microtask runs after all microtasks, including those that they queue. */
async function afterPromiseJobs(): Promise<void> {
  await Promise.resolve();
  await new Promise((resolve) => process.nextTick(resolve));
}
