export { protectSocketIo } from './socket-io/protect';
export { protectWebSocket, type WebSocketOptions } from './ws/protect';
export type { MessageDenial, MessageOptions, MessageRule } from './options';
