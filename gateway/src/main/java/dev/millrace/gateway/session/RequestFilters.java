package dev.millrace.gateway.session;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import dev.millrace.gateway.Limits;
import dev.millrace.gateway.ReadPlan;
import dev.millrace.gateway.Services;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Refused;
import dev.millrace.schemas.filter.Filter;
import dev.millrace.schemas.filter.FilterJson;
import dev.millrace.schemas.filter.FilterSize;
import dev.millrace.schemas.node.MemoryBudget;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;

/** A request's read plan, and the memory reserved for its filters until this is closed. */
record RequestFilters(ReadPlan plan, MemoryBudget.Reservation reservation) implements AutoCloseable {
    /** The memory for a subscription, a job, and their map entries. */
    private static final int REQUEST_BYTES = 512;

    /** Reads to the end of the message, and stops as soon as memory runs out. Throws {@link Refused}. */
    static RequestFilters read(JsonParser parser, Client client, Services services) {
        Limits limits = services.limits();
        MemoryBudget.Reservation reservation = client.memory().reserve(REQUEST_BYTES);
        try {
            List<Filter> filters = new ArrayList<>();
            while (parser.nextToken() != JsonToken.END_ARRAY) {
                if (filters.size() == limits.maxFilters()) {
                    throw Refused.invalid("a request may have at most " + limits.maxFilters() + " filters");
                }
                Filter filter = FilterJson.read(parser, limits.maxFilterValues());
                reservation.grow(FilterSize.of(filter));
                filters.add(filter);
            }
            if (filters.isEmpty()) {
                throw Refused.invalid("a request needs a filter");
            }
            return new RequestFilters(services.access().plan(filters, client.keys()), reservation);
        } catch (IOException e) {
            reservation.close();
            throw Json.malformed(e);
        } catch (RuntimeException e) {
            reservation.close();
            throw e;
        }
    }

    @Override
    public void close() {
        reservation.close();
    }
}
