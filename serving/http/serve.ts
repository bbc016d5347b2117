/** `serve`, as the library gives it. The server's code is loaded only when it is called. */
import type { Server, ServerOptions } from './server-options.js';

/** Serves the model in a file over HTTP, and takes up a new one when the file is replaced. */
export async function serve(model: string, options: ServerOptions = {}): Promise<Server> {
  return (await import('./server.js')).startServer(model, options);
}
