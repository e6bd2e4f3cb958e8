package dev.millrace.ops.settings;

import dev.millrace.schemas.api.Internal;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** What is wrong with some settings, in the order in which it was found. No message repeats a secret. For one thread. */
@Internal
public final class Findings {

    /**
     * One thing that is wrong.
     *
     * @param isError the setting cannot work; otherwise it works, but probably not as it was meant to
     * @param key empty if it is about no one setting
     */
    public record Finding(boolean isError, String key, String message) {}

    private final Set<Finding> found = new LinkedHashSet<>();

    public void error(String key, String message) {
        found.add(new Finding(true, key, message));
    }

    public void warn(String key, String message) {
        found.add(new Finding(false, key, message));
    }

    public List<Finding> all() {
        return List.copyOf(found);
    }

    public List<String> errors() {
        return found.stream().filter(Finding::isError).map(Finding::message).toList();
    }
}
