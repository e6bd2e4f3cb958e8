package dev.millrace.sync;

import dev.millrace.schemas.api.Internal;
import dev.millrace.sync.client.ClientOptions;

/** A peer, and the options for connecting to it anonymously: with the proxy and the address check, and no key. */
@Internal
public record KnownPeer(Peer peer, ClientOptions options) {}
