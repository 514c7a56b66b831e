from tests.emr.fixtures import aws, emr, emr_args

__all__ = ["aws", "emr", "emr_args"]
