package dev.millrace.ops.init;

import java.io.PrintWriter;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Stream;

/** Tells the operator which of strfry's settings were carried over, and which were not. For one thread. */
final class MigrationReport {
    private final Map<String, String> namesByKey = new LinkedHashMap<>();
    private final Map<String, List<String>> namesByReason = new LinkedHashMap<>();
    private final Set<String> notes = new LinkedHashSet<>();

    void addMigrated(String name, String key) {
        namesByKey.put(key, name);
    }

    /** Records that the command line overrides a setting that was carried over. */
    void markOverridden(String key) {
        Optional.ofNullable(namesByKey.remove(key))
                .ifPresent(name -> addSkipped(name, "The command line sets " + key + "."));
    }

    void addSkipped(String name, String reason) {
        namesByReason.computeIfAbsent(reason, any -> new ArrayList<>()).add(name);
    }

    /** Adds a note about something that works differently in Millrace, or that the operator must check. */
    void addNote(String text) {
        notes.add(text);
    }

    void print(PrintWriter out) {
        printSection(
                out,
                "Carried over:",
                namesByKey.entrySet().stream()
                        .map(entry -> entry.getValue() + " as " + entry.getKey())
                        .toList());
        printSection(
                out,
                "Not carried over:",
                namesByReason.entrySet().stream()
                        .flatMap(entry -> Stream.of(String.join(", ", entry.getValue()), "    " + entry.getKey()))
                        .toList());
        printSection(out, "To check:", notes.stream().map(note -> "- " + note).toList());
    }

    static void printSection(PrintWriter out, String heading, List<String> lines) {
        if (!lines.isEmpty()) {
            out.println();
            out.println(heading);
            lines.forEach(line -> out.println("  " + line));
        }
    }
}
