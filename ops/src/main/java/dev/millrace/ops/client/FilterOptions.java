package dev.millrace.ops.client;

import dev.millrace.schemas.filter.Filter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The flags that make up a filter. */
final class FilterOptions {
    @Option(
            names = {"-k", "--kind"},
            split = ",",
            paramLabel = "KIND",
            converter = Arguments.Kind.class,
            description = "Of this kind.")
    private List<Integer> kinds = new ArrayList<>();

    @Option(
            names = {"-a", "--author"},
            split = ",",
            paramLabel = "KEY",
            converter = Arguments.Pubkey.class,
            description = "By this key.")
    private List<String> authors = new ArrayList<>();

    @Option(
            names = {"-i", "--id"},
            split = ",",
            paramLabel = "ID",
            converter = Arguments.Id.class,
            description = "With this id.")
    private List<String> ids = new ArrayList<>();

    @Option(
            names = {"-t", "--tag"},
            paramLabel = "NAME=VALUE",
            converter = Arguments.NameAndValue.class,
            description = "With this tag.")
    private List<Arguments.Tag> tags = new ArrayList<>();

    @Option(
            names = "-e",
            split = ",",
            paramLabel = "ID",
            converter = Arguments.Id.class,
            description = "Tagging this event.")
    private List<String> taggedIds = new ArrayList<>();

    @Option(
            names = "-p",
            split = ",",
            paramLabel = "KEY",
            converter = Arguments.Pubkey.class,
            description = "Tagging this key.")
    private List<String> taggedPubkeys = new ArrayList<>();

    @Option(names = "-d", paramLabel = "VALUE", description = "With this d tag.")
    private List<String> identifiers = new ArrayList<>();

    @Option(
            names = {"-s", "--since"},
            paramLabel = "TIME",
            converter = Arguments.Time.class,
            description = "From this time: seconds, an ISO date, or a span ago such as 2h.")
    private long since = Filter.ALL.since();

    @Option(
            names = {"-u", "--until"},
            paramLabel = "TIME",
            converter = Arguments.Time.class,
            description = "Up to this time.")
    private long until = Filter.ALL.until();

    @Option(
            names = {"-l", "--limit"},
            paramLabel = "N",
            converter = Arguments.NonNegativeInteger.class,
            description = "At most this many stored events.")
    private @Nullable Integer limit;

    @Option(names = "--search", paramLabel = "TEXT", description = "Matching this search (NIP-50).")
    private String search = "";

    Filter toFilter() {
        Filter filter = Filter.ALL.withSince(since).withUntil(until).withSearch(search);
        filter = kinds.isEmpty() ? filter : filter.withKinds(kinds);
        filter = authors.isEmpty() ? filter : filter.withAuthors(authors);
        filter = ids.isEmpty() ? filter : filter.withIds(ids);
        filter = limit == null ? filter : filter.withLimit(limit);
        Map<String, List<String>> values = new LinkedHashMap<>();
        values.put("e", new ArrayList<>(taggedIds));
        values.put("p", new ArrayList<>(taggedPubkeys));
        values.put("d", new ArrayList<>(identifiers));
        tags.forEach(tag -> values.computeIfAbsent(tag.name(), name -> new ArrayList<>())
                .add(tag.toHex(tag.value().orElseThrow())));
        for (Map.Entry<String, List<String>> tag : values.entrySet()) {
            filter = tag.getValue().isEmpty() ? filter : filter.withTag(tag.getKey(), tag.getValue());
        }
        return filter;
    }
}
