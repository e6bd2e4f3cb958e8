package dev.millrace.ops.init;

import java.util.List;

/** Why each of strfry's other settings is not carried over. */
final class UnsupportedSettings {
    /** @param namePattern a pattern for their dotted names */
    private record Group(String namePattern, String reason) {}

    private static final List<Group> GROUPS = List.of(
            new Group("db|dbParams\\..*", "Events are kept in the data folder. The import below brings them over."),
            new Group(
                    "events\\.rejectEventsOlderThanSeconds",
                    "Any age is accepted. To refuse old events, set max_age in a policy file, after the import."),
            new Group(
                    "events\\.(rejectEphemeral|ephemeral).*",
                    "Ephemeral events go to live subscriptions, and are not stored."),
            new Group("events\\.maxTagValSize", "Only limits.max_event_bytes bounds a tag's value."),
            new Group(
                    "relay\\.nofiles",
                    "Set the limit on open files where the relay is started, as LimitNOFILE does in systemd."),
            new Group("relay\\.auth\\.enabled", "Authentication (NIP-42) is always offered."),
            new Group(
                    "relay\\.info\\.(self|nips)",
                    "The relay makes its own key, and lists the NIPs that its settings support."),
            new Group(
                    "relay\\.(autoPingSeconds|enableTcpKeepalive)",
                    "Silent clients are pinged, and dropped after limits.idle_seconds."),
            new Group(
                    "relay\\.(queryTimesliceBudgetMicroseconds|maxTagsPerFilter|maxFilterLimitCount)",
                    "limits.query_millis and limits.max_filter_values bound a query's work."),
            new Group("relay\\.(compression|negentropy)\\..*", "Compression and sync (NIP-77) are always offered."),
            new Group(
                    "relay\\.logging\\..*",
                    "The console has a line a minute. `millrace trace ID` tells what became of an event."),
            new Group("relay\\.numThreads\\..*", "Threads follow from the number of cores."),
            new Group(
                    "relay\\.filterValidation\\..*",
                    "Filters of any shape are answered. access.read and a policy's read rules say who may read what."));

    private UnsupportedSettings() {}

    static String reason(String name) {
        return GROUPS.stream()
                .filter(group -> name.matches(group.namePattern()))
                .map(Group::reason)
                .findFirst()
                .orElse("Not known as one of strfry's settings.");
    }
}
