package dev.millrace.sync.client;

import dev.millrace.schemas.api.Internal;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Optional;

/** The relay did not answer in time. The connection may still be good. */
@Internal
public final class RelayTimeout extends SocketTimeoutException {
    private final transient Optional<Reason> notice;

    RelayTimeout(Optional<Reason> notice, Duration timeout) {
        super(notice.map(reason -> "no answer but the notice: " + reason)
                .orElse("no answer in " + timeout.toMillis() / 1000.0 + " s"));
        this.notice = notice;
    }

    /** The last NOTICE since the request. It may have been meant for another. */
    public Optional<Reason> notice() {
        return notice;
    }
}
