package dev.millrace.sync;

import dev.millrace.schemas.api.Internal;
import dev.millrace.sync.client.ClientOptions;

/** A peer, and how to reach it as a stranger: through the proxy and the guard on addresses, and with no key. */
@Internal
public record KnownPeer(Peer peer, ClientOptions options) {}
