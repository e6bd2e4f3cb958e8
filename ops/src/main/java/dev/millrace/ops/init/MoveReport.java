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

/** What became of each thing in strfry's files, for the operator to read. For one thread. */
final class MoveReport {
    private final Map<String, String> namesByKey = new LinkedHashMap<>();
    private final Map<String, List<String>> namesByReason = new LinkedHashMap<>();
    private final Set<String> notes = new LinkedHashSet<>();

    void carried(String name, String key) {
        namesByKey.put(key, name);
    }

    /** The command line has given the setting a value of its own. */
    void replaced(String key) {
        Optional.ofNullable(namesByKey.remove(key))
                .ifPresent(name -> leftOut(name, "The command line sets " + key + "."));
    }

    void leftOut(String name, String reason) {
        namesByReason.computeIfAbsent(reason, any -> new ArrayList<>()).add(name);
    }

    /** Something that works differently here, or that the operator must see to. */
    void note(String text) {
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
