package dev.millrace.ops;

import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.Architectures.layeredArchitecture;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;

import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Holds the code to the table of modules in the architecture's description. */
class ModulesTest {
    private static final JavaClasses CODE = new ClassFileImporter()
            .withImportOption(new ImportOption.DoNotIncludeTests())
            .withImportOption(location -> !location.contains("-tests.jar"))
            .importPackages("dev.millrace");

    @Test
    void eachModuleUsesOnlyThoseThatItMay() {
        layeredArchitecture()
                .consideringOnlyDependenciesInLayers()
                .layer("schemas")
                .definedBy("dev.millrace.schemas..")
                .layer("validator")
                .definedBy("dev.millrace.validator..")
                .layer("indexer")
                .definedBy("dev.millrace.indexer..")
                .layer("sync")
                .definedBy("dev.millrace.sync..")
                .layer("gateway")
                .definedBy("dev.millrace.gateway..")
                .layer("ops")
                .definedBy("dev.millrace.ops..")
                .whereLayer("schemas")
                .mayNotAccessAnyLayer()
                .whereLayer("validator")
                .mayOnlyAccessLayers("schemas")
                .whereLayer("indexer")
                .mayOnlyAccessLayers("schemas")
                .whereLayer("sync")
                .mayOnlyAccessLayers("schemas")
                .whereLayer("gateway")
                .mayOnlyAccessLayers("schemas", "sync")
                .check(CODE);
    }

    @Test
    void noFeatureDependsOnOneThatDependsOnIt() {
        slices().matching("dev.millrace.ops.(*)..").should().beFreeOfCycles().check(CODE);
    }

    @Test
    void protocolRulesKnowNothingOfFilesSocketsOrKafka() {
        noClasses()
                .that()
                .resideInAnyPackage("dev.millrace.schemas..", "dev.millrace.validator.judge..")
                .should()
                .dependOnClassesThat()
                .resideInAnyPackage(
                        "java.nio.file..",
                        "java.nio.channels..",
                        "java.net.http..",
                        "org.apache.kafka..",
                        "org.rocksdb..")
                .check(CODE);
    }

    @ParameterizedTest
    @CsvSource({
        "org.apache.lucene.., dev.millrace.indexer..",
        "io.undertow.., dev.millrace.gateway..",
        "org.jose4j.., dev.millrace.ops.signon",
        "org.rocksdb.., dev.millrace.validator.ledger..",
        "org.apache.kafka.streams.processor.., dev.millrace.validator"
    })
    void eachLibraryStaysInItsPlace(String library, String place) {
        noClasses()
                .that()
                .resideOutsideOfPackage(place)
                .should()
                .dependOnClassesThat()
                .resideInAPackage(library)
                .check(CODE);
    }

    @Test
    void avroClassesStayInsideTheCodec() {
        classes()
                .that()
                .resideInAPackage("dev.millrace.avro")
                .should()
                .onlyBeAccessed()
                .byAnyPackage("dev.millrace.avro", "dev.millrace.schemas.log")
                .check(CODE);
    }
}
