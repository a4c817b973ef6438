// Built four ways by decorators.test.ts: by tsc and by esbuild, in each of TypeScript's two decorator modes.

/** A third party's decorator that wraps the method, in either mode. */
function logged(target: any, context: any, descriptor?: any): any {
  const wrap = (method: any) =>
    function (this: unknown, ...args: unknown[]) {
      return method.apply(this, args);
    };
  return typeof context === 'object' ? wrap(target) : { ...descriptor, value: wrap(descriptor.value) };
}

// Makes esbuild rename the parameters of this name.
export const account = 'shadowed';

export function define(security: any, ran: (what: string) => any) {
  const { PreAuthorize, PostAuthorize, PreFilter, PostFilter, Secured, RolesAllowed, PermitAll, DenyAll } = security;

  class Plain {
    limit = 5;
    @PreAuthorize("hasRole('teller') and #account.balance + #amount >= 0") post(account: any, amount: number) {
      return ran(`post ${account.balance + amount}`);
    }
    @PostAuthorize('returnObject == authentication.name') async owner() {
      return 'cleo';
    }
    @PostAuthorize('returnObject.size() == 1')
    @PreAuthorize('#ids.size() == 2')
    @PostFilter('filterObject > 2')
    @PreFilter('filterObject > 1')
    pick(ids: number[]) {
      return ids;
    }
    @PreAuthorize("hasRole('teller')") @PreAuthorize('#n < this.limit') both(n: number) {
      return ran(`both ${n}`);
    }
    @Secured('ROLE_supervisor', 'audit') secured() {
      return ran('secured');
    }
    @RolesAllowed(['supervisor', 'teller']) allowed() {
      return ran('allowed');
    }
    @DenyAll never() {
      return ran('never');
    }
    @RolesAllowed('teller') static make() {
      return ran('make');
    }
    @PreAuthorize("hasRole('teller')", { fallback: () => '***' }) pin() {
      return ran('pin');
    }
    @PreAuthorize('#n == 1', { params: ['n'] }) @logged outermost(n: number) {
      return ran(`outermost ${n}`);
    }
    @logged @PreAuthorize('#n == 1') innermost(n: number) {
      return ran(`innermost ${n}`);
    }
  }

  class PlainChild extends Plain {}
  class PlainOverride extends Plain {
    override post(renamed: any, too: number) {
      return ran(`override ${renamed.balance + too}`);
    }
  }

  class Base {
    inherited() {
      return ran('inherited');
    }
    static inheritedStatic() {
      return ran('inheritedStatic');
    }
  }

  @PreAuthorize("hasRole('teller')")
  class Till extends Base {
    static Failure = class extends Error {};
    static staticField = () => ran('staticField');
    #cash = 7;
    field = () => ran('field');
    @PermitAll openField = () => ran('openField');
    constructor(readonly label = '') {
      super();
      this.bound = this.bound.bind(this);
    }
    get cash() {
      return this.#cash;
    }
    own() {
      return ran('own');
    }
    bound() {
      return ran('bound');
    }
    static ownStatic() {
      return ran('ownStatic');
    }
    @RolesAllowed('supervisor') strict() {
      return ran('strict');
    }
    @RolesAllowed('customer') loose() {
      return ran('loose');
    }
    @PermitAll open() {
      return ran('open');
    }
    @PermitAll @RolesAllowed('customer') lifted() {
      return ran('lifted');
    }
    @PermitAll viaThis() {
      return this.own();
    }
    @PreAuthorize('true', { withRoles: ['supervisor'] }) elevated() {
      return this.strict();
    }
  }

  class TillChild extends Till {
    override own() {
      return ran('own override');
    }
    override strict() {
      return ran('strict override');
    }
    override elevated() {
      return this.strict();
    }
    added() {
      return ran('added');
    }
    static override ownStatic() {
      return ran('ownStatic override');
    }
  }

  @PreAuthorize('principal.id == 1 or principal.id == 3')
  class GuardedChild extends Till {
    childField = () => ran('childField');
    static childStatic() {
      return ran('childStatic');
    }
  }

  class StaticOverride extends Plain {
    @RolesAllowed('customer') static override make() {
      return ran('make override');
    }
  }

  class OpenBase {
    @PermitAll field = () => ran('open');
  }

  @RolesAllowed('teller')
  class Singleton extends OpenBase {
    static instance = new Singleton();
    override field = () => ran('field');
    constructor(
      readonly injected?: unknown,
      { nested }: any = {},
      readonly fromOptions = nested,
    ) {
      super();
      this.remove = { remove: () => ran('foreign') }.remove.bind(null);
    }
    remove() {}
    @PermitAll static create() {
      return new Singleton();
    }
    @PermitAll static async load() {
      return new Singleton();
    }
  }

  @PreAuthorize("hasRole('teller')", { withRoles: ['supervisor'] })
  class Elevated {
    field = () => new Plain().secured();
    method() {
      return new Plain().secured();
    }
  }
  class ElevatedChild extends Elevated {
    added() {
      return ran('added');
    }
    static make() {
      return new Plain().secured();
    }
    override method() {
      return new Plain().secured();
    }
  }

  @PreAuthorize('@orders.owns(#orderId)')
  class Orders {
    async cancel(orderId: number) {
      return ran(`cancel ${orderId}`);
    }
    @PermitAll async owns(orderId: number) {
      await null;
      return orderId === 3 ? Boolean(await this.cancel(orderId)) : orderId === 1;
    }
  }

  @RolesAllowed('teller')
  class Search {
    elevated = security.secure({ withRoles: ['supervisor'] }, () => ran('elevated'));
    @PreAuthorize('#shop == null') find({ shop }: any) {
      return ran(`find ${shop}`);
    }
  }
  class SearchChild extends Search {
    override find({ shop = 'all' }: any) {
      return ran(`find ${shop}`);
    }
  }

  const late = {
    field() {
      class Fields {
        @RolesAllowed('teller') field = () => ran('field');
      }
      return new Fields();
    },
    overriddenField() {
      class Fields {
        @RolesAllowed('teller') field = () => ran('field');
      }
      class Child extends Fields {
        @RolesAllowed('customer') override field = () => ran('override');
      }
      return new Child();
    },
    staticField() {
      class Fields {
        @RolesAllowed('teller') static field = () => ran('field');
      }
      return Fields;
    },
  };

  const mistakes = {
    accessor() {
      class Wrong {
        @DenyAll get secret() {
          return 1;
        }
      }
      return Wrong;
    },
    dataField() {
      class Wrong {
        @DenyAll secret = 1;
      }
      return new Wrong();
    },
    uncalledOnMethod() {
      class Wrong {
        @PreAuthorize method() {}
      }
      return Wrong;
    },
    uncalledOnClass() {
      @PreAuthorize
      class Wrong {}
      return Wrong;
    },
    uncalledRoles() {
      class Wrong {
        @RolesAllowed method() {}
      }
      return Wrong;
    },
    called() {
      class Wrong {
        @DenyAll() method() {}
      }
      return Wrong;
    },
    wrappedName() {
      class Wrong {
        @PreAuthorize('#n == 1') @logged method(n: number) {
          return n;
        }
      }
      return Wrong;
    },
    classParameter() {
      @PreAuthorize('#id == 1')
      class Wrong {
        list() {}
      }
      return Wrong;
    },
    frozen() {
      @DenyAll
      class Wrong {
        field = () => 1;
        constructor() {
          Object.freeze(this);
        }
      }
      return new Wrong();
    },
  };

  return {
    Plain,
    PlainChild,
    PlainOverride,
    Base,
    Till,
    TillChild,
    GuardedChild,
    StaticOverride,
    Singleton,
    Elevated,
    ElevatedChild,
    Search,
    SearchChild,
    Orders,
    late,
    mistakes,
  };
}
