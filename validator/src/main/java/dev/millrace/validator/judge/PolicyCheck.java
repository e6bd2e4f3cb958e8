package dev.millrace.validator.judge;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.google.re2j.Pattern;
import dev.millrace.schemas.access.Permissions;
import dev.millrace.schemas.access.Policy;
import dev.millrace.schemas.access.WriteAccess;
import dev.millrace.schemas.event.Event;
import dev.millrace.schemas.event.Json;
import dev.millrace.schemas.event.Outcome;
import dev.millrace.schemas.event.Refused;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** Checks one event against the policy file and the kinds that admins have allowed or disallowed. */
record PolicyCheck(Permissions permissions, Event event, int bytes, long now) {
    /** RE2 matches in linear time, so no text can make a pattern slow. */
    private static final LoadingCache<String, Pattern> PATTERNS =
            Caffeine.newBuilder().maximumSize(10_000).build(Pattern::compile);

    /** Throws {@link Refused}. */
    void run() {
        Policy policy = permissions.policy();
        if (!new WriteAccess(permissions).acceptsKind(event.kind())) {
            throw blocked("this relay does not take kind " + event.kind());
        }
        check(policy.all());
        Policy.Rule kindRule = policy.kinds().get(event.kind());
        if (kindRule != null) {
            check(kindRule);
        }
        if (now - event.createdAt() > policy.keepSeconds(event.kind())
                && !permissions.listAuthors().isFollowedList(event)) {
            throw blocked("this event is older than the relay keeps");
        }
    }

    private void check(Policy.Rule rule) {
        if (!allows(rule.allowKeys(), event.pubkey()) || rule.denyKeys().contains(event.pubkey())) {
            throw new Refused(Outcome.RESTRICTED, "this key may not publish kind " + event.kind() + " here");
        }
        if (bytes > rule.maxBytes()) {
            throw blocked("the event has " + bytes + " bytes, and the limit for its kind is " + rule.maxBytes());
        }
        if (now - event.createdAt() > rule.maxAgeSeconds()) {
            throw blocked("created_at must be within the last " + rule.maxAgeSeconds() + " seconds");
        }
        for (String name : rule.requiredTags()) {
            if (event.tag(name).isEmpty()) {
                throw blocked("kind " + event.kind() + " needs the tag " + Json.excerpt(name) + " here");
            }
        }
        checkTags(rule.allowTags(), true);
        checkTags(rule.denyTags(), false);
        if (!rule.allowContent().map(this::contentMatchesAny).orElse(true) || contentMatchesAny(rule.denyContent())) {
            throw blocked("the relay's policy does not allow this content");
        }
    }

    private void checkTags(Map<String, String> patterns, boolean mustMatch) {
        patterns.forEach((name, pattern) -> {
            if (event.tagValues(name).stream().anyMatch(value -> containsMatch(value, pattern) != mustMatch)) {
                throw blocked("the relay's policy does not allow this value of the tag " + Json.excerpt(name));
            }
        });
    }

    private boolean contentMatchesAny(List<String> patterns) {
        return !patterns.isEmpty() && patterns.stream().anyMatch(pattern -> containsMatch(event.content(), pattern));
    }

    private static boolean containsMatch(String text, String pattern) {
        return PATTERNS.get(pattern).matcher(text).find();
    }

    private static <T> boolean allows(Optional<Set<T>> allowed, T value) {
        return allowed.isEmpty() || allowed.get().contains(value);
    }

    private static Refused blocked(String reason) {
        return new Refused(Outcome.BLOCKED, reason);
    }
}
