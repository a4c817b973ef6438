export { audit } from './audit';
export type { AuditFinding, AuditOptions, AuditReport, AuditRoute, AuditRule } from './report';
