package dev.millrace.sync.search;

import dev.millrace.schemas.api.Internal;
import java.time.Duration;

/** Whether a search may ask the peers, and how long it waits for them. */
@Internal
public record PeerSearchSettings(boolean enabled, Duration timeout) {}
