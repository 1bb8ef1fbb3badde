export const KIB = 1024;
export const MIB = 1024 * KIB;

export const MAX_ADMIN_BODY_BYTES = 64 * KIB;
export const MAX_HEARTBEAT_BYTES = MIB;
export const MAX_NAME_CHARS = 128;
/** As long as a host name. */
export const MAX_NODE_ID_CHARS = 253;
export const MAX_MESSAGE_CHARS = 4000;
export const MAX_PEERS = 1000;

export const DEFAULT_PAGE_ITEMS = 50;
export const MAX_PAGE_ITEMS = 500;
export const MAX_PAGE_OFFSET = 10_000_000;
/** Well under the 10 MB that sqld returns in one response. */
export const MAX_PAGE_BYTES = 4 * MIB;
/** Counting scans rows, and Turso bills each one. */
export const MAX_COUNTED_ITEMS = 10_000;

export const MAX_EVENT_BYTES = MIB;
export const MAX_EVENT_DEPTH = 512;
export const MAX_EVENT_ID_CHARS = 256;
export const MAX_INTAKE_BYTES = 16 * MIB;
export const MAX_INTAKE_EVENTS = 200_000;

export const MAX_BATCH_EVENTS = 5000;
/** Of event text. Quoting can double it on the wire, which the portal's limit allows for. */
export const MAX_BATCH_TEXT_BYTES = 2 * MIB;
export const MAX_BATCH_BODY_BYTES = 8 * MIB;
export const MAX_BATCH_PURGES = 100;
