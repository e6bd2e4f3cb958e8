package dev.millrace.indexer.text;

import dev.millrace.schemas.api.Internal;
import java.util.Set;

/** Resolves the people that a search names to keys. Safe on any thread. */
@Internal
public interface NameResolver {
    /** Resolves only literal keys, and requires no trust. */
    NameResolver NONE = new NameResolver() {
        @Override
        public Set<String> keys(PersonReference person) {
            return person.type() == PersonReference.Type.KEY ? Set.of(person.text()) : Set.of();
        }

        @Override
        public boolean claims(String pubkey, PersonReference person) {
            return false;
        }

        @Override
        public boolean isTrustedEnough(String pubkey) {
            return true;
        }
    };

    /** The few keys that a name or an address stands for. It is not for a domain, which may have any number. */
    Set<String> keys(PersonReference person);

    /**
     * Whether a key has a name, an address or a domain: by the relay's own names in its own domain, else by its
     * profile.
     */
    boolean claims(String pubkey, PersonReference person);

    /** Whether a key has the trust that {@code search.min_trust} asks for. */
    boolean isTrustedEnough(String pubkey);
}
