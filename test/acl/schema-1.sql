-- Version 1 of the ACL tables, with data, as released. Later versions must be able to migrate it: never edit it.
create table trigate_acl_version (id integer primary key check (id = 1), version integer not null);
create table trigate_acl_entries (
  object_type text collate "C" not null,
  object_id text collate "C" not null,
  permission text collate "C" not null,
  holder_kind text collate "C" not null check (holder_kind in ('user', 'role')),
  holder text collate "C" not null,
  granted integer not null check (granted in (0, 1)),
  primary key (object_type, object_id, permission, holder_kind, holder));
create index trigate_acl_entries_by_holder on trigate_acl_entries (holder_kind, holder, permission);
create table trigate_acl_parents (
  object_type text collate "C" not null,
  object_id text collate "C" not null,
  parent_type text collate "C" not null,
  parent_id text collate "C" not null,
  primary key (object_type, object_id));
create index trigate_acl_parents_by_parent on trigate_acl_parents (parent_type, parent_id, object_type, object_id);

insert into trigate_acl_version values (1, 1);
insert into trigate_acl_parents values ('document', '7', 'folder', 'plans');
insert into trigate_acl_entries values
  ('folder', 'plans', 'read', 'role', 'reader', 1),
  ('document', '7', 'read', 'user', 'carl', 0);
