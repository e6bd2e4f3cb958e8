package dev.millrace.gateway;

import dev.millrace.schemas.event.Kinds;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.Visibility;
import dev.millrace.schemas.log.Origin;
import dev.millrace.schemas.log.Source;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;

/** What a client may do, given the keys that it has proved. WebSocket and HTTP both ask here. Safe on any thread. */
public final class Access {

    /** Shared among a request's filters. It bounds the memory that a reader can hold by not reading. */
    private static final int MAX_RESULTS = 100_000;

    private final Limits limits;
    private final RelayInfo info;

    public Access(Limits limits, RelayInfo info) {
        this.limits = limits;
        this.info = info;
    }

    public Visibility visibility(Set<String> keys) {
        return keys.isEmpty() ? Visibility.ANONYMOUS : Visibility.of(keys);
    }

    /** The filters as they are to be run, each with a limit. Throws {@link Refused} if they are not to be. */
    public List<Filter> admit(List<Filter> filters, Set<String> keys) {
        int most = Math.min(limits.maxLimit(), MAX_RESULTS / filters.size());
        List<Filter> admitted = new ArrayList<>();
        for (Filter filter : filters) {
            if (keys.isEmpty() && filter.kinds() != null && !Collections.disjoint(filter.kinds(), Kinds.PRIVATE)) {
                throw new Refused(
                        Outcome.AUTH_REQUIRED, "private messages are served only to their author and recipients");
            }
            admitted.add(filter.withLimit(Math.min(filter.limit().orElse(limits.defaultLimit()), most)));
        }
        return admitted;
    }

    /** Who the validator is told a client's events come from. */
    public Source source(String address, Set<String> keys) {
        return new Source(Origin.CLIENT, address, keys);
    }

    public boolean isAdmin(Set<String> keys) {
        return keys.contains(info.owner());
    }
}
