import type { AccessOptions } from './access.js';

export const [DEFAULT_PORT, DEFAULT_HOST] = [8080, '127.0.0.1'];

export interface ServerOptions extends AccessOptions {
  /** Default: 8080. With 0, the system chooses one. */
  port?: number;
  /** Default: 127.0.0.1. */
  host?: string;
  /** A file that `next` wrote, for `/customers/ID`. */
  customers?: string;
  /** Default: the variable `BASKETFLOW_TOKEN`. */
  token?: string;
  /** False allows a server with no token beyond loopback. */
  auth?: boolean;
  /** Gets each line of the log. Default: standard error. */
  onNotice?: (text: string) => void;
}

export interface Server {
  readonly url: string;
  /** Reads the files again at once. It does that by itself when they change. */
  reload(): Promise<void>;
  /** Finishes the requests under way, and stops. */
  close(): Promise<void>;
}
