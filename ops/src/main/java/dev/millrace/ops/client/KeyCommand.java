package dev.millrace.ops.client;

import dev.millrace.schemas.event.Nip19;
import dev.millrace.schemas.event.SecretKey;
import java.io.IOException;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

@Command(name = "key", description = "Makes a secret key, or gives its public key.")
@SuppressWarnings("NullAway.Init") // picocli sets the fields.
final class KeyCommand {
    @Spec
    private CommandSpec spec;

    @Command(name = "generate", description = "Prints a new secret key.")
    void generate(@Option(names = "--nsec", description = "As an nsec, not in hex.") boolean nsec) {
        SecretKey key = SecretKey.generate();
        spec.commandLine().getOut().println(nsec ? new Nip19.Secret(key).encode() : key.secretHex());
    }

    @Command(
            name = "public",
            description = "Prints the public key of a secret key, which may also come on standard input.")
    void publicKey(
            @Mixin KeyOption source, @Option(names = "--npub", description = "As an npub, not in hex.") boolean npub)
            throws IOException {
        Optional<SecretKey> given = source.find();
        String pubkey = (given.isPresent() ? given.get() : KeyOption.read(System.in, "standard input")).pubkey();
        spec.commandLine().getOut().println(npub ? Nip19.npub(pubkey) : pubkey);
    }
}
