import type { ExternalSource } from '../../forces/external/source.js';
import type { IpiServer, IpiSettings } from '../programs/ipi/server.js';
import { lazySource } from './lazy-source.js';

/** An i-PI server. Unless it starts its own client, it begins to listen as soon as its module has loaded. */
export function openIpiServer(settings: IpiSettings): ExternalSource & { readonly hasClient: boolean } {
  let server: IpiServer | undefined;
  const loading = import('../programs/ipi/server.js').then(({ IpiServer }) => {
    server = new IpiServer(settings);
    return server;
  });
  return {
    ...lazySource(loading),
    get hasClient() {
      return server?.hasClient ?? false;
    },
  };
}
