package dev.millrace.ops.settings;

import dev.millrace.schemas.api.Internal;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** Collects errors and warnings about settings, in the order found. No message repeats a secret. For one thread. */
@Internal
public final class Findings {

    /**
     * One error or warning.
     *
     * @param isError the setting cannot work; otherwise it works, but probably not as it was meant to
     * @param key empty if it is not about one specific setting
     */
    public record Finding(boolean isError, String key, String message) {}

    private final Set<Finding> findings = new LinkedHashSet<>();

    public void error(String key, String message) {
        findings.add(new Finding(true, key, message));
    }

    public void warn(String key, String message) {
        findings.add(new Finding(false, key, message));
    }

    public List<Finding> all() {
        return List.copyOf(findings);
    }

    public List<String> errors() {
        return findings.stream().filter(Finding::isError).map(Finding::message).toList();
    }
}
